"""The environments' steps a second, beside CartPole and Gymnasium's own vector environment."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from benchmarks.measure import Row, Work, race, require_same
from owpuw_env.wrappers import CompetitiveRatio, Regret

STEPS = 50_000


def stepping(env: gym.Env[Any, Any]) -> Work:
    """Return `STEPS` steps with random actions, resets included, as work to be timed."""
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(1_000)] * (STEPS // 1_000)

    def work() -> None:
        env.reset(seed=0)
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    return work


def rows() -> Iterator[Row]:
    cartpole, plain, wrapped = race(
        stepping(gym.make("CartPole-v1")),
        stepping(gym.make("OWPUW-v0")),
        stepping(CompetitiveRatio(Regret(gym.make("OWPUW-v0")))),
    )
    for what, seconds, target in ("OWPUW-v0", plain, 1.5), ("with both wrappers", wrapped, 0.7):
        detail = f"{STEPS / seconds:,.0f} against {STEPS / cartpole:,.0f} steps/s"
        yield Row(f"{what} / CartPole-v1", cartpole / seconds, detail, at_least=target)
    yield _vector_row(copies=256, steps=1_000)


def _vector_row(copies: int, steps: int) -> Row:
    actions = np.random.default_rng(0).integers(10, size=(steps, copies))
    costs = {}

    def stepping_all(mode: str) -> Work:
        envs = gym.make_vec("OWPUW-Evict-v0", copies, mode)

        def work() -> None:
            envs.reset(seed=0)
            for action in actions:
                info = envs.step(action)[4]
            costs[mode] = info["cost"].tolist()

        return work

    native, sync = race(stepping_all("vector_entry_point"), stepping_all("sync"), rounds=3)
    require_same("the copies' costs", costs["vector_entry_point"], costs["sync"])
    detail = f"{copies * steps / native:,.0f} against {copies * steps / sync:,.0f} steps/s"
    return Row(f"{copies} copies / SyncVectorEnv", sync / native, detail, at_least=20)
