"""`owpuw compare`."""

import sys
from contextlib import redirect_stdout, suppress
from itertools import count
from pathlib import Path
from typing import Any

import click

from owpuw_lab.commands import outcome
from owpuw_lab.commands.options import problem_arguments, problem_options


@click.command("compare")
@click.option(
    "--agents",
    metavar="A,B,...",
    multiple=True,
    help="Names as in `owpuw list`, 'ucb(exploration=2)', FILE.py:Class, or a trained policy's "
    "path.  [default: paper, paper-reuse, ucb, exp3, lru, adaptive, ppo, opt]",
)
@problem_options
@click.option("--seeds", type=int, default=10, show_default=True, metavar="N", help="Instances.")
@click.option(
    "--first-seed", type=int, default=0, show_default=True, metavar="S", help="The first."
)
@click.option("--reference", metavar="AGENT", help="The agent to compare with.  [default: paper]")
@outcome.jobs_option
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The results folder, to fill or to resume.  [default: a new one in results/]",
)
@outcome.json_option
def command(
    agents: tuple[str, ...],
    seeds: int,
    first_seed: int,
    reference: str | None,
    jobs: int | None,
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare agents with each other and with the optimum.

    All play the same seeded instances. `--scenario all` plays the whole suite and ranks them.
    """
    from owpuw_env.checks import check_count
    from owpuw_env.storage import replace_file
    from owpuw_lab.analysis.results import Results
    from owpuw_lab.experiments.execute import execute
    from owpuw_lab.experiments.folder import PLOT
    from owpuw_lab.experiments.grid import MAX_RUNS, spell_out
    from owpuw_lab.experiments.plan import make_plan

    config = problem_arguments(options) | {
        "agents": ",".join(agents) if agents else None,
        "seeds": range(first_seed, first_seed + check_count("--seeds", seeds, most=MAX_RUNS)),
        "reference": reference,
    }
    with redirect_stdout(sys.stderr):  # a user's file may print as it loads
        plan = make_plan(spell_out(config, is_sweep=False))
        out = out or _new_folder()
        with outcome.resumable(out):
            results = Results(execute(plan, out, jobs, scheduler=None, progress=True))
    outcome.print_results(results, as_json)

    from owpuw_lab.reporting.drawing import render  # only now: Matplotlib is slow to import

    replace_file(out / PLOT, render(results.plot(), "png"))
    outcome.say(f"Regret and ratio over time: {out / PLOT}", as_json)
    outcome.conclude(results, out, as_json)


def _new_folder() -> Path:
    """Claim the first of results/compare-1, results/compare-2, ... that does not exist."""
    try:
        outcome.RESULTS.mkdir(exist_ok=True)
        for number in count(1):
            with suppress(FileExistsError):
                (folder := outcome.RESULTS / f"compare-{number}").mkdir()
                break
    except OSError as error:
        message = f"cannot make a folder in {outcome.RESULTS} ({error.strerror}): give --out DIR"
        raise click.ClickException(message) from error
    return folder
