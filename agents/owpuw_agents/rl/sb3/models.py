"""Playing any Stable-Baselines3 model, of either environment."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gymnasium import spaces
from stable_baselines3.common.save_util import load_from_zip_file

from owpuw_agents.agent import Agent
from owpuw_agents.rl.agents import PolicyAgent
from owpuw_agents.rl.sb3.export import export_policy, is_exportable, network_of
from owpuw_agents.rl.sb3.slot_policies import fits_evict
from owpuw_env import InputError
from owpuw_env.checks import Pages


class EvictModelAgent(PolicyAgent):
    """Plays a model of `OWPUW-Evict-v0` that cannot be exported, through its own `predict`."""

    def setup(self, network: Any) -> None:  # type: ignore[override]
        super().setup(_Predictor(network, int(network.action_space.n)))


class ProtocolModelAgent(Agent):
    """Plays a model of `OWPUW-v0`, which fixes both n and k."""

    kind = "trained"

    def setup(self, network: Any) -> None:  # type: ignore[override]
        n_pages = int(network.observation_space["request"].n) - 1
        cache_size = int(network.action_space.nvec[0])
        if (n_pages, cache_size) != (self.n_pages, self.cache_size):
            raise InputError(
                f"this model was built for n_pages {n_pages} and cache_size {cache_size}, "
                f"not {self.n_pages} and {self.cache_size}"
            )
        self.predict = _Predictor(network, cache_size)

    def act(self, observation: Mapping[str, Any]) -> Pages:
        """Return the model's action."""
        return self.predict(dict(observation))


class _Predictor:
    """Carries a recurrent model's state through one episode."""

    def __init__(self, network: Any, cache_size: int) -> None:
        self.network, self.cache_size, self.state = network, cache_size, None

    def __call__(self, observation: Any) -> Any:
        action, self.state = self.network.predict(observation, self.state, deterministic=True)
        return action


def agent_for_model(model: Any) -> tuple[type[Agent], dict[str, Any]]:
    """Return the class that can play a model or its `.policy`, and that class's parameters."""
    network = network_of(model)
    if is_exportable(network):
        return PolicyAgent, {"policy": export_policy(network)}
    seen, done = (getattr(network, f"{kind}_space", None) for kind in ("observation", "action"))
    if fits_evict(seen, done):
        return EvictModelAgent, {"network": network}
    is_protocol = isinstance(seen, spaces.Dict) and {"request", "cache"} <= seen.keys()
    if is_protocol and isinstance(done, spaces.MultiDiscrete):
        return ProtocolModelAgent, {"network": network}
    raise InputError("this model's spaces are those of neither OWPUW-v0 nor OWPUW-Evict-v0")


def load_archive(path: Path) -> Any:
    """Return the policy in an archive of any algorithm. This unpickles, and so can run code."""
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.filterwarnings("ignore", "Could not deserialize")  # schedules: not needed
            data, parameters, _ = load_from_zip_file(file, device="cpu")
        assert data is not None, "it holds no data"
        network = data["policy_class"](
            data["observation_space"], data["action_space"], _never_learn, **data["policy_kwargs"]
        )
        network.load_state_dict(parameters["policy"])
    except Exception as error:  # a pickle can fail in any way
        cause = f"{type(error.__cause__ or error).__name__}: {error.__cause__ or error}"
        raise InputError(
            f"{path} is damaged, or is not a Stable-Baselines3 archive ({cause:.200})"
        ) from error
    return network


def _never_learn(_progress: float) -> float:
    return 0.0
