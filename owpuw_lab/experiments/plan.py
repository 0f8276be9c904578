"""Everything that a sweep will run, loaded and checked before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from owpuw_agents import AGENTS, make_for
from owpuw_agents.catalog import resolve
from owpuw_env import InputError, Problem
from owpuw_lab.experiments.digest import digest
from owpuw_lab.experiments.grid import DEFAULT_AGENTS, Grid
from owpuw_lab.experiments.labels import agent_label, check_distinct, name_cases, plain, printable

CURVE_POINTS = 200


class Part(NamedTuple):
    """A problem or an agent: as the results describe it, as the user gave it, and loaded."""

    description: dict[str, Any]
    given: dict[str, Any]
    loaded: Any


@dataclass(frozen=True)
class Plan:
    """Every agent is to play every case on every seed."""

    cases: list[Part]
    agents: list[Part]
    seeds: list[int]
    reference: str

    @property
    def experiment(self) -> dict[str, Any]:
        """What a results folder records of the plan."""
        return {
            "seeds": self.seeds,
            "reference": self.reference,
            "agents": [agent.description for agent in self.agents],
            "cases": [case.description for case in self.cases],
        }


def make_plan(grid: Grid) -> Plan:
    """Load every agent and trace, and refuse what could not be played."""
    # Agents first, since a mistyped name should not wait for a long trace.
    agents = [_load_agent(spec) for spec in grid.agents or DEFAULT_AGENTS]
    check_distinct("agent", [agent.description["label"] for agent in agents])
    problems = [Problem.from_arguments(arguments) for arguments in grid.problems]
    names = name_cases([plain(arguments) for arguments in grid.problems])
    cases = [
        Part(name | {"arguments": plain(given)} | _describe(problem, grid.seeds[0]), given, problem)
        for name, given, problem in zip(names, grid.problems, problems, strict=True)
    ]
    if any(case.description["adaptive"] for case in cases):
        unfit = [
            agent.description["label"] for agent in agents if agent.loaded["name"].needs_future
        ]
        if unfit and grid.agents:
            raise InputError(f"{unfit[0]} reads the future, which an adaptive workload lacks")
        agents = [agent for agent in agents if agent.description["label"] not in unfit]
    _try_parameters(agents, problems, grid.seeds[0])
    reference = choose_reference(grid.reference, [agent.description for agent in agents])
    return Plan(cases, agents, grid.seeds, reference)


def choose_reference(wanted: str | None, agents: list[dict[str, Any]]) -> str:
    """Return the agent to compare with: by default `paper`, or else the first that is no oracle."""
    labels = [agent["label"] for agent in sorted(agents, key=lambda agent: agent["oracle"])]
    if wanted is None:
        return "paper" if "paper" in labels else labels[0]
    for label in labels:
        if "".join(label.split()) == "".join(str(wanted).split()):
            return label
    raise InputError(f"the reference {wanted!r} is not among the agents: {', '.join(labels)}")


def _describe(problem: Problem, seed: int) -> dict[str, Any]:
    n_pages, cache_size, horizon = problem.size
    content = digest(problem)
    try:
        instance = problem.instance(seed)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot draw an instance: {type(error).__name__}: {error}") from error
    notes = list(problem.notes)
    if cache_size >= n_pages:
        notes.append(
            f"Warning: a cache of {cache_size:,} holds all {n_pages:,} pages, so nothing is "
            "evicted and the optimum is 0. Choose a smaller cache."
        )
    if instance.is_adaptive:
        notes.append("The workload is adaptive: each run has its own requests and optimum.")
    times = np.unique(-(-np.arange(1, CURVE_POINTS + 1) * horizon // CURVE_POINTS))
    return problem.size._asdict() | {
        "adaptive": instance.is_adaptive,
        "notes": notes,
        "digest": content,
        "times": times.tolist(),
    }


def _load_agent(spec: Any) -> Part:
    given = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    label = printable(str(given.pop("label", "")))
    if isinstance(given.get("name"), Path):
        given["name"] = str(given["name"])
    agent_class, parameters = resolve(given)
    loaded = {"name": agent_class, **parameters}
    shown = plain(given)
    name = shown.pop("name")
    is_policy = isinstance(given["name"], str) and name not in AGENTS and Path(name).is_file()
    description = {
        "label": label or agent_label(name, shown),
        "name": name,
        "parameters": shown,
        "oracle": agent_class.is_oracle,
        "digest": digest(Path(name).read_bytes() if is_policy else loaded),
    }
    return Part(description, given, loaded)


def _try_parameters(agents: list[Part], problems: list[Problem], seed: int) -> None:
    """Let our own agents refuse their parameters now. Users' agents run only in workers."""
    ours = [
        agent.loaded
        for agent in agents
        if len(agent.loaded) > 1 and agent.loaded["name"].__module__.startswith("owpuw_agents.")
    ]
    for problem in {problem.size: problem for problem in problems}.values() if ours else ():
        instance = problem.instance(seed)
        for spec in ours:
            make_for(spec, instance, seed)
