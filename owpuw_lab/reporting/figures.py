"""The figures of an experiment."""

from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from owpuw_env import InputError
from owpuw_env.checks import Floats
from owpuw_lab.analysis.frames import agent_settings
from owpuw_lab.analysis.results import Results
from owpuw_lab.analysis.statistics import Estimate, geometric_mean, mean
from owpuw_lab.reporting.drawing import PLAIN_NUMBERS, caption, draw_lines, panels, shorten
from owpuw_lab.reporting.tables import describe_case
from owpuw_lab.style import BLUE, ORANGE, agent_style

MOST_CASES = 30  # in one figure


def curves_figure(results: Results, labels: Sequence[str]) -> Figure:
    """Return regret and ratio over time, one row for each of these cases."""
    if len(labels) > MOST_CASES:
        raise InputError(f"one figure holds at most {MOST_CASES} cases: name the one to plot")
    cases = [case for case in results.experiment["cases"] if case["label"] in labels]
    names = _names(results)
    figure, axes = panels(2 * len(cases), len(names), _notes(results, "Bands"))
    for case, left, right in zip(cases, axes[::2], axes[1::2], strict=True):
        curves = results.curves[results.curves["case"] == case["label"]]
        curves = curves[curves["seed"].isin(results.seeds)]
        times = np.array(case["times"])
        for panel, measure in ((left, "regret"), (right, "ratio")):
            lines = {
                str(agent): mean(rows[measure].to_numpy().reshape(-1, len(times)))
                for agent, rows in curves.groupby("agent", observed=True)
                if len(rows) == len(times) * len(results.seeds)  # none of its runs failed
            }
            panel.set_xlim(0, times[-1])
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 2.5, 5, 10]))
            panel.xaxis.set_major_formatter(PLAIN_NUMBERS)
            draw_lines(
                panel, times, lines, names, is_ratio=panel is right, settled=len(times) // 20
            )
        caption(left, describe_case(case), "requests", "regret: cost − optimum")
        caption(right, "", "requests", "ratio: cost / optimum")
    return figure


def leaderboard_figure(results: Results) -> Figure:
    """Return each agent's geometric mean ratio with its interval, the best on top."""
    board = results.leaderboard()
    figure, (panel,) = panels(1, len(board), _notes(results, "Bars"))
    for place, row in enumerate(board.to_dict("records")):
        if np.isfinite(row["ratio"]):
            style = agent_style(row["agent"])
            panel.hlines(place, row["ratio_low"], row["ratio_high"], color=style["color"])
            panel.plot(row["ratio"], place, color=style["color"], marker=style["marker"])
    _list_agents(panel, results, board)
    caption(panel, "Leaderboard", "geometric mean of cost / optimum", "")
    return figure


def split_figure(results: Results, case: dict[str, Any], summary: pd.DataFrame) -> Figure:
    """Return each agent's mean cost in one case, split into evictions and probes."""
    summary = summary[summary["case"] == case["label"]].sort_values(["oracle", "cost"])
    figure, (panel,) = panels(1, len(summary), results.notes)
    places, evictions = range(len(summary)), summary["eviction_cost"].fillna(0)
    panel.barh(places, evictions, color=BLUE, label="evictions")
    panel.barh(
        places, summary["probe_cost"].fillna(0), left=evictions, color=ORANGE, label="probes"
    )
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8.5)
    panel.set_xlim(0, 1.03 * summary["cost"].fillna(0).max() or 1)
    panel.xaxis.set_major_formatter(PLAIN_NUMBERS)
    _list_agents(panel, results, summary)
    caption(panel, describe_case(case), "mean cost", "")
    return figure


def parameter_figures(results: Results) -> Iterator[tuple[str, Figure]]:
    """Yield the ratio against each swept parameter, with one panel for each scenario."""
    runs = results.runs[results.runs["seed"].isin(results.seeds)]
    cases, agents = results.experiment["cases"], results.experiment["agents"]
    for parameter in dict.fromkeys(key for case in cases for key in case["swept"]):
        values = {case["label"]: case["swept"].get(parameter) for case in cases}
        rows = runs.assign(x=_lookup(runs["case"], values), line=runs["agent"])
        yield parameter, _against(results, parameter, rows, _names(results))
    settings = agent_settings(agents)
    for parameter in dict.fromkeys(key for setting in settings.values() for key in setting):
        values = {label: setting.get(parameter) for label, setting in settings.items()}
        lines = {a["label"]: _line_name(a, settings[a["label"]], parameter) for a in agents}
        rows = runs.assign(x=_lookup(runs["agent"], values), line=runs["agent"].map(lines))
        yield parameter, _against(results, parameter, rows, {n: shorten(n) for n in lines.values()})


def _lookup(labels: pd.Series, values: dict[str, Any]) -> pd.Series:
    return pd.Series([values[label] for label in labels], labels.index, dtype=object)


def _line_name(agent: dict[str, Any], setting: dict[str, Any], parameter: str) -> str:
    """Name the variants of an agent that differ only in this parameter."""
    others = [f"{key.rpartition('.')[2]}={v}" for key, v in setting.items() if key != parameter]
    name = f"{agent['name']}({', '.join(others)})" if others else agent["name"]
    return f"{name} (oracle)" if agent["oracle"] else name


def _against(results: Results, parameter: str, runs: pd.DataFrame, names: dict[str, str]) -> Figure:
    runs = runs[runs["x"].notna()]
    scenarios = runs.groupby("scenario", sort=False)
    notes = ["Geometric means, also over any other swept setting.", *_notes(results, "Bands")]
    figure, axes = panels(len(scenarios), runs["line"].nunique(), notes)
    for panel, (scenario, rows) in zip(axes, scenarios, strict=True):
        values, x = _parameter_axis(panel, list(rows["x"].unique()))
        lines = {
            str(line): Estimate(*np.transpose([_score(own[own["x"] == value]) for value in values]))
            for line, own in rows.groupby("line", sort=False)
        }
        draw_lines(panel, x, lines, names, is_ratio=True)
        caption(panel, str(scenario), parameter, "ratio: cost / optimum")
    return figure


def _score(runs: pd.DataFrame) -> Estimate:
    if runs.empty:
        return Estimate(np.nan, np.nan, np.nan)
    return geometric_mean(
        runs.pivot(index="seed", columns=["case", "agent"], values="ratio").values
    )


def _parameter_axis(panel: Axes, values: list[Any]) -> tuple[list[Any], Floats]:
    """Put a tick at each value, and return the values in order with their places."""
    if all(isinstance(value, Real) and not isinstance(value, bool) for value in values):
        values = sorted(values)
        x = np.array(values, float)
        if x[0] > 0 and x[-1] >= 8 * x[0]:
            panel.set_xscale("log")
            panel.xaxis.set_minor_locator(NullLocator())
        labels = [PLAIN_NUMBERS(value) for value in values]
    else:
        x, labels = np.arange(len(values), dtype=float), [shorten(str(v), 18) for v in values]
    step = -(-len(x) // 8)
    panel.set_xticks(x[::step], labels[::step], parse_math=False)
    panel.margins(x=0.02)
    return values, x


def _names(results: Results) -> dict[str, str]:
    return {
        agent["label"]: shorten(agent["label"]) + (" (oracle)" if agent["oracle"] else "")
        for agent in results.experiment["agents"]
    }


def _notes(results: Results, marks: str) -> list[str]:
    seeds = len(results.seeds)
    return [f"{marks} are 95 % intervals over {seeds} seeds."] * (seeds > 1) + results.notes


def _list_agents(panel: Axes, results: Results, rows: pd.DataFrame) -> None:
    names = _names(results)
    labels = [
        names[agent] + (" (failed)" if failed else " (infinite ratio)" if np.isinf(ratio) else "")
        for agent, failed, ratio in rows[["agent", "failed", "ratio"]].to_numpy()
    ]
    panel.set_yticks(range(len(rows)), labels, parse_math=False)
    panel.set_ylim(len(rows) - 0.4, -0.6)
    if 0 < (players := (~rows["oracle"]).sum()) < len(rows):
        panel.axhline(players - 0.5, color="0.6", linewidth=0.8)
