"""Smaller defaults, for the commands in which a person follows every page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import click

from owpuw_lab.commands.options import problem_arguments


@dataclass(frozen=True)
class SmallGame:
    """The defaults of k, n / k and T. Unless `cuts_traces`, a trace is replayed to its end."""

    cache_size: int
    pages_per_slot: int
    horizon: int
    cuts_traces: bool = False

    def describe(self, command: click.Command) -> click.Command:
        """Put these defaults in the help of the command's `problem_options`."""
        defaults = {
            "cache_size": self.cache_size,
            "n_pages": f"{self.pages_per_slot} K",
            "horizon": self.horizon,
        }
        for option in command.params:
            if isinstance(option, click.Option) and option.name in defaults:
                default = f"[default: {defaults[option.name]}]"
                option.help = re.sub(r"\[default: .*\]", default, option.help or "")
        return command

    def arguments(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Return the environment's arguments, with these defaults for what the user left open."""
        from owpuw_env import SCENARIOS

        arguments = {"cache_size": self.cache_size} | problem_arguments(options)
        if self.cuts_traces or "trace" not in arguments:
            arguments.setdefault("horizon", self.horizon)
        scenario = SCENARIOS.find(arguments.get("scenario", "zipf"))
        if scenario.spare_pages is None and "trace" not in arguments:
            arguments.setdefault("n_pages", self.pages_per_slot * arguments["cache_size"])
        return arguments
