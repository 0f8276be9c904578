"""`owpuw play`."""

from typing import Any

import click

from owpuw_lab.commands.options import problem_options
from owpuw_lab.commands.small_game import SmallGame

GAME = SmallGame(cache_size=3, pages_per_slot=2, horizon=50, cuts_traces=True)


@GAME.describe
@click.command()
@click.option(
    "--agents",
    default="paper,paper-reuse,greedydual,ucb,lru,random",
    show_default=True,
    metavar="A,B,...",
    help="Whom to score you against.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Fixes the instance.")
@problem_options
def command(agents: str, seed: int, **options: Any) -> None:
    """Choose the evictions yourself, against the agents and the optimum.

    You see only what an agent sees. The weights and the scores come at the end.
    """
    from rich.console import Console

    from owpuw_env import Problem
    from owpuw_lab.classroom.playing import Game
    from owpuw_lab.runner import AgentError
    from owpuw_lab.spec_text import split_specs

    problem = Problem.from_arguments(GAME.arguments(options))
    console = Console(markup=False, highlight=False, emoji=False)
    for note in problem.notes:
        console.print(note)
    game = Game(problem.instance(seed), split_specs(agents), seed, console)
    game.play()
    try:
        game.show_scores()
    except AgentError as error:
        raise click.ClickException(f"an agent failed at {error}") from error
    console.print(f"Another game: --seed {seed + 1}")
