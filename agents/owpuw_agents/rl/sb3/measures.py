"""The route by which regret and the competitive ratio reach Monitor and TensorBoard."""

from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.callbacks import BaseCallback

from owpuw_env.wrappers import CompetitiveRatio, Regret

# The keys of an episode's last info; pass them to a Monitor as `info_keywords`.
MEASURES = ("cost", "misses", "opt", "regret", "alpha_regret", "competitive_ratio")


def measured_env(env_id: str = "OWPUW-Evict-v0", **arguments: Any) -> gym.Env[Any, Any]:
    """Return an environment whose last info holds all `MEASURES`.

    Give this function to `make_vec_env` in place of an id. Its `wrapper_class` cannot do the
    same, because those wrappers go outside the Monitor.
    """
    return CompetitiveRatio(Regret(gym.make(env_id, **arguments), at_end=True), at_end=True)


class LogMeasures(BaseCallback):
    """Logs the mean of each measure over the episodes since the last log, as `owpuw/NAME`."""

    def _on_step(self) -> bool:
        for copy in np.flatnonzero(self.locals["dones"]):
            info = self.locals["infos"][copy]
            for name in MEASURES:
                if name in info:
                    self.logger.record_mean(f"owpuw/{name}", info[name])
        return True
