"""The environments' steps a second, beside CartPole and Gymnasium's own vector environment."""

from collections.abc import Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from benchmarks.measure import Row, Work, race, require_same, timed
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
    yield _vector_row(copies=256, steps=7_500)


def _vector_row(copies: int, steps: int) -> Row:
    """Time a little over one episode, so that each copy's reset counts once."""
    actions = np.random.default_rng(0).integers(10, size=(steps, copies))

    def run(mode: str) -> tuple[float, list[float]]:
        envs = gym.make_vec("OWPUW-Evict-v0", copies, mode)
        envs.reset(seed=0)
        envs.step(actions[0])  # compiles

        def work() -> list[float]:
            for action in actions:
                info = envs.step(action)[4]
            return info["cost"].tolist()

        return timed(work)

    (native, our_costs), (sync, their_costs) = run("vector_entry_point"), run("sync")
    require_same("the copies' costs", our_costs, their_costs)
    detail = f"{copies * steps / native:,.0f} against {copies * steps / sync:,.0f} steps/s"
    return Row(f"{copies} copies / SyncVectorEnv", sync / native, detail, at_least=20)
