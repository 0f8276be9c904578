"""The options that say which problem to play, the same in every command."""

from collections.abc import Callable, Mapping
from typing import Any

import click

Decorator = Callable[[Any], Any]


def _stack(*options: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


# The keyword arguments of `load_trace`.
trace_options = _stack(
    click.option("--limit", type=int, metavar="N", help="Read at most N requests of the trace."),
)
TRACE_OPTIONS = ("limit",)

problem_options = _stack(
    click.option("--scenario", metavar="NAME", help="A named scenario.  [default: zipf]"),
    click.option("--cache-size", type=int, metavar="K", help="Slots in the cache.  [default: 10]"),
    click.option("--n-pages", type=int, metavar="N", help="Pages.  [default: 50]"),
    click.option("--horizon", type=int, metavar="T", help="Requests.  [default: 10000]"),
    click.option("--workload", metavar="SPEC", help="A workload, such as 'zipf(exponent=1.2)'."),
    click.option("--weights", metavar="SPEC", help="A weight model, such as two-class."),
    click.option("--noise", metavar="SPEC", help="A noise model, such as none."),
    click.option("--trace", metavar="FILE", help="Replay a trace instead of a scenario."),
    trace_options,
)


def problem_arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    """Turn the values of `problem_options` into the environments' arguments, as JSON values."""
    from owpuw_lab.spec_text import parse_spec

    arguments = {name: value for name, value in options.items() if value is not None}
    for name in arguments.keys() & {"workload", "weights", "noise"}:
        arguments[name] = parse_spec(arguments[name])
    reading = {name: arguments.pop(name) for name in TRACE_OPTIONS if name in arguments}
    if reading and "trace" not in arguments:
        raise click.UsageError(f"--{next(iter(reading)).replace('_', '-')} needs --trace")
    if reading:
        arguments["trace"] = {"path": arguments["trace"], **reading}
    return arguments
