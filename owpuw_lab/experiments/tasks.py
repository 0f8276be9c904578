"""The unit of work: one agent's run on one instance, or that instance's optimum."""

import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from owpuw_agents import make_for
from owpuw_env import Instance, Problem, optimal_curve
from owpuw_env.checks import Pages
from owpuw_lab.runner import AgentError, play

Record = dict[str, Any]  # one line of a results folder
Progress = Callable[[float], Any]


@dataclass(frozen=True)
class Task:
    """What to compute. With no agent it is the optimum, which all agents' runs then share."""

    case: str
    seed: int
    agent: str | None
    times: list[int]

    def __str__(self) -> str:
        return f"{self.agent or 'the optimum'} on {self.case}, seed {self.seed}"

    def record(self, **fields: Any) -> Record:
        """Return the task's outcome under its key."""
        agent = {} if self.agent is None else {"agent": self.agent}
        return {"case": self.case, **agent, "seed": self.seed, **fields}

    def perform(self, problem: bytes, agent: bytes, progress: Progress | None = None) -> Record:
        """Compute the record from the pickled problem and agent. A failure is a record too."""
        where = "loading"
        try:
            loaded = pickle.loads(problem)
            if not isinstance(loaded, Problem):
                loaded = Problem.from_arguments(loaded)
            instance = loaded.instance(self.seed)
            if self.agent is None:
                where = "the optimum"
                return self.record(opt_curve=self._optimum(instance, instance.requests, progress))
            where = "setup"
            return self._play(
                make_for(pickle.loads(agent), instance, self.seed), instance, progress
            )
        except AgentError as error:
            details = "".join(traceback.format_exception(error.__cause__))
            return self.record(error=str(error), traceback=details)
        except (Exception, SystemExit) as error:
            cause = f"{where}: {type(error).__name__}: {error}"
            return self.record(error=cause, traceback=traceback.format_exc())

    def _play(self, agent: Any, instance: Instance, progress: Progress | None) -> Record:
        episode = play(agent, instance, self.times, progress)
        record = self.record(
            cost=episode.cost,
            probe_cost=episode.probe_cost,
            misses=episode.misses,
            probes=episode.probes,
            cost_curve=episode.costs.tolist(),
        )
        if instance.is_adaptive:
            record["opt_curve"] = self._optimum(instance, episode.requests, progress)
        return record

    def _optimum(
        self, instance: Instance, requests: Pages, progress: Progress | None
    ) -> list[float]:
        curve = optimal_curve(requests, instance.weights, instance.size.cache_size, progress)
        return [curve.item(time - 1) for time in self.times]
