"""What the environments share: their arguments, and how a seed becomes an episode."""

from typing import Any, TypeVar

import gymnasium as gym
from gymnasium.error import ResetNeeded

from owpuw_env.checks import InputError
from owpuw_env.problem import Problem
from owpuw_env.simulator import Simulator

Observation = TypeVar("Observation")


class BasePagingEnv(gym.Env[Observation, Any]):
    """A Gymnasium face on a `Simulator`. Subclasses add the spaces and the steps."""

    def __init__(
        self, *, keep_weights: bool = False, render_mode: str | None = None, **arguments: Any
    ) -> None:
        self.problem = Problem.from_arguments(arguments)
        self.size = self.problem.size
        self.keep_weights = keep_weights
        self.render_mode = render_mode
        self._simulator: Simulator | None = None

    @property
    def simulator(self) -> Simulator:
        """The current episode, hidden weights included: for evaluators, never for agents."""
        if self._simulator is None:
            raise ResetNeeded("there is no episode yet: call reset() first")
        return self._simulator

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Begin the seed's instance, or with no seed the next one.

        A reset with no seed keeps the last episode's weights if the environment was made with
        `keep_weights=True`, or if `options` is `{"keep_weights": True}`.
        """
        keep_weights = (options or {}).get("keep_weights", self.keep_weights)
        for option in options or {}:
            if option != "keep_weights":
                raise InputError(f"unknown reset option {option!r}; the known one is keep_weights")
        super().reset(seed=seed)
        weights = None
        if keep_weights and seed is None and self._simulator is not None:
            weights = self._simulator.instance.weights
        self._simulator = Simulator(self.problem.instance(self.np_random, weights))
        return self._begin_episode(), self._simulator.totals()

    def _begin_episode(self) -> Observation:
        """Return the first observation of the episode that `reset` has just drawn."""
        raise NotImplementedError

    def _episode_over(self) -> ResetNeeded:
        return ResetNeeded(f"the episode ended after {self.size.horizon:,} requests: call reset()")
