"""One episode as a table, and a picture of what its cache held."""

import gymnasium as gym
import matplotlib.pyplot as plt
import pandas as pd

import owpuw_agents
from owpuw_env.wrappers import CompetitiveRatio, Regret


def play(agent, seed=0, **arguments):
    """Play OWPUW-v0 and return one row for each request: its page, the cache after it, and `info`.

    `agent` is a name, a class, or a dict of a "name" and parameters.
    """
    env = CompetitiveRatio(Regret(gym.make("OWPUW-v0", **arguments)))
    observation, _ = env.reset(seed=seed)
    player = owpuw_agents.make(agent, env, seed=seed)
    rows, terminated = [], False
    while not terminated:
        page = observation["request"]
        observation, _, terminated, _, info = env.step(player.act(observation))
        cache = set(observation["cache"].tolist()) - {player.n_pages}
        rows.append({"page": page, "cache": cache} | info)
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="request"))


def draw_timelines(runs):
    """Draw the hits, the misses and the cached pages of each run in a dict."""
    figure, panels = plt.subplots(
        len(runs), figsize=(8, 0.6 + 1.5 * len(runs)), sharex=True, layout="constrained"
    )
    for axes, (name, run) in zip(panels, runs.items(), strict=True):
        cached = [(time, page) for time, cache in run.cache.items() for page in cache]
        times, pages = zip(*cached, strict=True)
        axes.barh(pages, 1, 0.6, [time - 0.5 for time in times], color="#cfe0ee", label="cached")
        missed = run.misses.diff().fillna(1) > 0
        axes.plot(run.page[~missed], "o", color="#0072b2", label="hit")
        axes.plot(run.page[missed], "X", color="#d55e00", label="miss")
        axes.set(title=f"{name}: cost {run.cost.iloc[-1]:.3g}", ylabel="page")
        axes.set(yticks=range(run.page.max() + 1), xticks=run.index)
    panels[-1].set_xlabel("request")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
