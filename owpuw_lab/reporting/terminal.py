"""Results as plain text, 80 columns wide."""

import io
import textwrap

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from owpuw_lab.analysis.results import Results
from owpuw_lab.experiments.labels import printable
from owpuw_lab.reporting import tables
from owpuw_lab.reporting.tables import Table

WIDTH = 80
MOST_CASES = 30  # whose ratios are listed
_RULES = rich.box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


def results_text(results: Results) -> str:
    """Return one case's means and paired differences, or several cases' leaderboard."""
    cases = [case["label"] for case in results.experiment["cases"]]
    if len(cases) == 1:
        shown = tables.summary_tables(results) + tables.paired_tables(results)
    else:
        shown = [tables.leaderboard_table(results)]
        if len(cases) <= MOST_CASES:
            shown += _split(tables.ratio_table(results, cases))
    notes = results.notes
    if any(table.oracle_rows for table in shown):
        notes.append("Oracles see the weights or the future; other agents see neither.")
    paragraphs = [*map(_table_text, shown), "\n".join(map(_wrap, notes))]
    return "\n\n".join(filter(None, paragraphs))


def _split(table: Table) -> list[Table]:
    """Cut a wide table into several that fit, each with the column of agents."""
    lines = [table.header, *table.rows, *table.oracle_rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    groups: list[list[int]] = []
    for column in range(1, len(widths)):
        if not groups or sum(widths[c] + 2 for c in groups[-1]) + widths[column] > WIDTH:
            groups.append([0])
        groups[-1].append(column)

    def part(group: list[int]) -> Table:
        header, *rows = ([line[column] for column in group] for line in lines)
        return Table(table.title, header, rows[: len(table.rows)], rows[len(table.rows) :])

    return list(map(part, groups))


def _table_text(table: Table) -> str:
    grid = rich.table.Table(box=_RULES, show_edge=False, padding=(0, 0, 0, 1), pad_edge=False)
    grid.add_column(table.header[0], overflow="fold")
    for heading in table.header[1:]:
        grid.add_column(Text(printable(heading)), justify="right", no_wrap=len(heading) < 30)
    heading_rows = [[f"{table.oracle_heading}:"]] if table.oracle_rows else []
    for row in table.rows + heading_rows:
        grid.add_row(*(Text(printable(cell)) for cell in row))
    for name, *cells in table.oracle_rows:
        grid.add_row(Text(f"  {printable(name)}"), *cells)
    text = io.StringIO()
    Console(file=text, width=WIDTH, color_system=None, force_jupyter=False).print(grid)
    return "\n".join([_wrap(table.title), *map(str.rstrip, text.getvalue().splitlines())])


def _wrap(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, subsequent_indent="  ", break_on_hyphens=False)
