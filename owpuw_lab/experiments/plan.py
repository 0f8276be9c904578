"""Everything that a sweep will run, loaded and checked before any work starts."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from owpuw_agents import AGENTS, make_for
from owpuw_agents.catalog import resolve
from owpuw_env import InputError, Problem
from owpuw_lab.experiments.grid import Grid
from owpuw_lab.experiments.labels import agent_label, check_distinct, name_cases, plain, printable
from owpuw_lab.experiments.user_code import digest, pack

DEFAULT_AGENTS = ("paper", "paper-reuse", "ucb", "exp3", "lru", "adaptive", "ppo", "opt")
CURVE_POINTS = 200


@dataclass(frozen=True)
class Plan:
    """`experiment` is what a results folder records; the rest is what workers need, by label."""

    experiment: dict[str, Any]
    problems: dict[str, bytes]
    agents: dict[str, bytes]


def make_plan(grid: Grid) -> Plan:
    """Load every trace and agent, and refuse what could not be played."""
    specs = None if grid.agents is None else [_as_mapping(spec) for spec in grid.agents]
    for spec in specs or []:  # first, since a mistyped name should not wait for a long trace
        resolve(_without_label(spec))
    problems = [Problem.from_arguments(arguments) for arguments in grid.problems]
    settings = [plain(arguments) for arguments in grid.problems]
    cases = name_cases(settings)
    for case, problem, arguments in zip(cases, problems, settings, strict=True):
        case |= {"arguments": arguments, **_describe_problem(problem, grid.seeds[0])}

    is_adaptive = any(case["adaptive"] for case in cases)
    if specs is None:
        names = [n for n in DEFAULT_AGENTS if not (is_adaptive and AGENTS.find(n).needs_future)]
        specs = [{"name": name} for name in names]
    agents, packed = zip(*(_load_agent(spec, is_adaptive) for spec in specs), strict=True)
    labels = [agent["label"] for agent in agents]
    check_distinct("agent", labels)
    _try_parameters(specs, problems, grid.seeds[0])
    experiment = {
        "cases": cases,
        "agents": list(agents),
        "seeds": grid.seeds,
        "reference": choose_reference(grid.reference, list(agents)),
    }
    packed_problems = {
        case["label"]: _pack(case["label"], problem, arguments)
        for case, problem, arguments in zip(cases, problems, grid.problems, strict=True)
    }
    return Plan(experiment, packed_problems, dict(zip(labels, packed, strict=True)))


def choose_reference(wanted: str | None, agents: list[dict[str, Any]]) -> str:
    """Return the agent to compare with: by default `paper`, or else the first that is no oracle."""
    labels = [agent["label"] for agent in sorted(agents, key=lambda agent: agent["oracle"])]
    if wanted is None:
        return "paper" if "paper" in labels else labels[0]
    for label in labels:
        if "".join(label.split()) == "".join(str(wanted).split()):
            return label
    raise InputError(f"the reference {wanted!r} is not among the agents: {', '.join(labels)}")


def _describe_problem(problem: Problem, seed: int) -> dict[str, Any]:
    n_pages, cache_size, horizon = problem.size
    content = digest(problem)
    try:
        instance = problem.instance(seed)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"cannot draw an instance: {type(error).__name__}: {error}") from error
    notes = list(getattr(problem, "notes", []))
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


def _as_mapping(spec: Any) -> dict[str, Any]:
    spec = dict(spec) if isinstance(spec, Mapping) else {"name": spec}
    if isinstance(spec.get("name"), Path):
        spec["name"] = str(spec["name"])
    return spec


def _without_label(spec: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in spec.items() if key != "label"}


def _load_agent(spec: Mapping[str, Any], is_adaptive: bool) -> tuple[dict[str, Any], bytes]:
    given = _without_label(spec)
    agent_class, parameters = resolve(given)
    shown = plain(given)
    name = shown.pop("name")
    label = printable(str(spec.get("label", ""))) or agent_label(name, shown)
    if is_adaptive and agent_class.needs_future:
        raise InputError(f"{label} reads the future, which an adaptive workload does not have")
    loaded = {"name": agent_class, **parameters}
    is_file = isinstance(given["name"], str) and name not in AGENTS and Path(name).is_file()
    agent = {
        "label": label,
        "name": name,
        "parameters": shown,
        "oracle": agent_class.is_oracle,
        "digest": digest(Path(name).read_bytes() if is_file else loaded),
    }
    return agent, _pack(label, loaded, given)


def _try_parameters(specs: list[dict[str, Any]], problems: list[Problem], seed: int) -> None:
    """Let our own agents refuse their parameters now. Users' agents run only in workers."""
    resolved = [resolve(_without_label(spec)) for spec in specs]
    ours = [
        (agent_class, parameters)
        for agent_class, parameters in resolved
        if parameters and agent_class.__module__.startswith("owpuw_agents.")
    ]
    for problem in {problem.size: problem for problem in problems}.values() if ours else ():
        instance = problem.instance(seed)
        for agent_class, parameters in ours:
            make_for(agent_class, instance, seed, **parameters)


def _pack(label: str, loaded: Any, given: Mapping[str, Any]) -> bytes:
    """Pickle what was loaded; or if it holds a lock, say, how a worker can load it itself."""
    try:
        return pack(loaded)
    except (pickle.PicklingError, TypeError, ValueError, RuntimeError):
        try:
            return cloudpickle.dumps(dict(given))
        except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
            raise InputError(
                f"{label} cannot be sent to a worker ({error}): create such objects in setup()"
            ) from error
