"""What joins Stable-Baselines3 to the environments. It needs the extra `[rl]`."""

# ruff: noqa: E402
from importlib.util import find_spec

from owpuw_env import InputError


class MissingExtraError(ImportError, InputError):
    """Stable-Baselines3 or torch is not installed."""


if not (find_spec("stable_baselines3") and find_spec("torch")):
    raise MissingExtraError(
        'this needs Stable-Baselines3, from the extra [rl]: in a clone, run pip install ".[rl]"'
    )

from owpuw_agents.rl.sb3.export import export_policy
from owpuw_agents.rl.sb3.measures import MEASURES, LogMeasures, measured_env
from owpuw_agents.rl.sb3.slot_policies import SlotDQNPolicy, SlotPolicy
from owpuw_agents.rl.sb3.vec_env import EvictVecEnv

__all__ = [
    "MEASURES",
    "EvictVecEnv",
    "LogMeasures",
    "SlotDQNPolicy",
    "SlotPolicy",
    "export_policy",
    "measured_env",
]
