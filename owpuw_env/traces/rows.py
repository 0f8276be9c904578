"""Lines as rows of cells."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from owpuw_env.traces.options import NONE, WHOLE_LINE
from owpuw_env.traces.source import Source
from owpuw_env.traces.text import Block

BLANK, COMMENT, CHECKPOINT = "blank", "comment", "checkpoint"


class Row(NamedTuple):
    """The cells of a row, trimmed, and the line of the file on which it starts."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Dialect:
    """How lines divide into cells. A space as the delimiter stands for any run of blanks."""

    delimiter: str = WHOLE_LINE
    comment: str | None = None
    quoted: bool = True

    @property
    def comment_marks(self) -> tuple[str, ...]:
        """What a comment line can start with."""
        if self.comment is None:
            return ("#", "// ", "```")
        return () if self.comment == NONE else (self.comment,)

    def why_no_row(self, line: str) -> str | None:
        """Return what kind of line this is, unless it is a row."""
        line = line.strip()
        if not line:
            return BLANK
        if line == "*":
            return CHECKPOINT
        return COMMENT if line.startswith(self.comment_marks) else None

    def cells(self, line: str) -> list[str]:
        """Split one line, forgiving stray quotes: for guessing, not for reading."""
        return [cell.strip() for cell in next(self._reader(iter([line]), strict=False), [])]

    def plain_cells(self, block: Block, width: int) -> list[str] | None:
        """Split a whole block at once, or return None if it needs `rows`.

        Row i's cells start at i × (width + 1). They are not trimmed.
        """
        text, delimiter = block.text, self.delimiter
        if any(mark in text for mark in ("*", *self.comment_marks, *['"'] * self.quoted)):
            return None
        # A mark at the end of each line shows whether they all have `width` cells.
        marked = text.replace("\n", f"{delimiter}\0{delimiter}")
        cells = marked.split() if delimiter == " " else marked.split(delimiter)[:-1]
        lines = text.count("\n")
        regular = len(cells) == lines * (width + 1) and cells[width :: width + 1] == ["\0"] * lines
        return cells if regular else None

    def rows(
        self,
        source: Source,
        block: Block,
        later: Iterator[Block],
        on_skip: Callable[[str, int, str], None],
    ) -> Iterator[Row]:
        """Yield the rows of a block, reading on into `later` while a quoted cell is open.

        Each line that is no row goes to `on_skip`, with its kind and number.
        """
        start = 0  # the first line of the row being read, or 0 between rows

        def lines() -> Iterator[str]:
            nonlocal start
            current: Block | None = block
            while current:
                for number, line in current.lines():
                    if not start and (kind := self.why_no_row(line)):
                        on_skip(kind, number, line)
                        continue
                    start = start or number
                    yield line
                current = next(later, None) if start else None

        try:
            for cells in self._reader(lines(), strict=True):
                row, start = Row(start, list(map(str.strip, cells))), 0
                if not any(row.cells):
                    on_skip(BLANK, row.line, "")
                elif self._is_quoted_comment(row.cells):
                    on_skip(COMMENT, row.line, row.cells[0])
                else:
                    yield row
        except csv.Error as error:
            cause = f"a quote is misplaced or never closed ({error})"
            raise source.error(cause.replace(WHOLE_LINE, "\\n"), f"row {start}") from None

    def _is_quoted_comment(self, cells: list[str]) -> bool:
        """A spreadsheet saves a comment as a row, in quotes if need be, with empty cells after."""
        return cells[0].startswith(self.comment_marks) and " " in cells[0] and not any(cells[1:])

    def _reader(self, lines: Iterator[str], strict: bool) -> Iterator[list[str]]:
        if self.delimiter == " ":
            lines = (" ".join(line.split()) for line in lines)
        elif self.quoted:  # `csv` allows blanks before a quoted cell, but not after it
            padding = re.compile(rf'" +(?={re.escape(self.delimiter)}|$)')
            lines = (padding.sub('"', line) if '" ' in line else line for line in lines)
        return csv.reader(
            (line + "\n" for line in lines),
            delimiter=self.delimiter,
            quoting=csv.QUOTE_MINIMAL if self.quoted else csv.QUOTE_NONE,
            skipinitialspace=True,
            strict=strict,
        )
