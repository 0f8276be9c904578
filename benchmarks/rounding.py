"""What the paper's rounding and its probes cost: the table in docs/paper.md."""

import numpy as np

import owpuw_agents
from owpuw_env import Problem
from owpuw_lab.runner import play

SEEDS = range(20)


def measure(name: str, scenario: str, seed: int) -> list[float]:
    """Return the rounding's, the probes' and the real cost, each over the fractional cost."""
    instance = Problem(scenario=scenario).instance(seed)
    agent = owpuw_agents.make_for(name, instance, seed)
    real = play(agent, instance).cost
    virtual = agent.costs(instance.weights)["virtual"]
    costs = virtual.consistency + virtual.rebalancing, virtual.probes, real
    return [cost / (agent.fractional.m @ instance.weights) for cost in costs]


if __name__ == "__main__":
    print("| scenario | agent | consistency + rebalancing | at worst | probes | real cost |")
    print("| --- | --- | --- | --- | --- | --- |")
    for scenario in "zipf", "uniform":
        for name in "paper", "paper-reuse", "paper-known":
            runs = np.array([measure(name, scenario, seed) for seed in SEEDS])
            rounding, probes, real = runs.mean(axis=0)
            cells = " | ".join(f"{x:.2f}" for x in (rounding, runs[:, 0].max(), probes, real))
            print(f"| {scenario} | `{name}` | {cells} |")
