"""Costs as people write them: 0.5, 0,5, 5e-1, 1,234.5 or 1.234,5."""

import math
import re
from contextlib import suppress

import numpy as np

from owpuw_env.checks import Floats
from owpuw_env.traces.source import option
from owpuw_env.traces.text import shown

_PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"\+?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 is about one, or about a thousand
_GROUPED = re.compile(
    r"(?P<whole>[-+]?[1-9][0-9]{0,2}(?P<gap>[.,' \u00a0\u202f\u2019\udca0])[0-9]{3}"
    r"((?P=gap)[0-9]{3})*)((?!(?P=gap))(?P<mark>[.,])(?P<fraction>[0-9]*))?"
)
_NUMBER_CHARACTERS = b"0123456789.,eE+-\n"


class BadCost(Exception):
    """The cell at `index` is no cost."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


class CostParser:
    """Reads one file's costs, batch by batch. It remembers which decimal marks it has seen."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self._given = decimal
        self._semicolons = delimiter == ";"  # the habit of those who write a decimal comma
        self.marks = {decimal} if decimal else set()

    def parse(self, cells: list[str]) -> Floats:
        """Return the costs, if each is a finite number that is not negative."""
        text = "\n".join(cells)
        if not self._given:
            for mark in {mark for mark in ".," if mark in text} - self.marks:
                if any(_decimal_mark(cell) == mark for cell in cells):
                    self.marks.add(mark)
        costs = self._parse_at_once(text, len(cells))
        if costs is not None:
            return costs
        has_small_integers = any(len(cell) <= 3 and cell.isdigit() for cell in cells)
        costs = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                costs[index] = self._parse_one(cell, has_small_integers)
            except ValueError as cause:
                raise BadCost(index, str(cause)) from None
        return costs

    def _parse_at_once(self, text: str, count: int) -> Floats | None:
        mark, other = (",", ".") if self.marks == {","} else (".", ",")
        doubtful = len(self.marks) > 1 or (self._semicolons and not self.marks and "." in text)
        if doubtful or other in text or not text.isascii():
            return None
        if text.encode().translate(None, _NUMBER_CHARACTERS):
            return None
        with suppress(ValueError):
            costs = np.array(list(map(float, text.replace(mark, ".").split("\n"))))
            if len(costs) == count and costs.min() >= 0 and costs.max() < math.inf:
                return costs
        return None

    def _parse_one(self, cell: str, has_small_integers: bool) -> float:
        if not cell:
            raise ValueError("the cost is empty")
        mark = self._given or _decimal_mark(cell)
        if mark is None and _EITHER.fullmatch(cell):
            mark = cell[-4]
            # Beside 987, a 1.234 from a writer of semicolons is more likely a thousand.
            usual = (
                not self._semicolons or not has_small_integers if mark == "." else self._semicolons
            )
            if self.marks != {mark} and (self.marks or not usual):
                raise ValueError(
                    f"the cost {shown(cell)} could be {cell.replace(mark, '.')} or "
                    f"{cell.replace(mark, '')}: give the decimal mark with {option('decimal')}"
                )
        text = cell.replace("\u2212", "-")
        if (grouped := _GROUPED.fullmatch(text)) and grouped["gap"] != mark:
            text = text.replace(grouped["gap"], "")
        if mark == ",":
            text = text.translate({ord(","): ".", ord("."): ","})
        if not _PLAIN.fullmatch(text):
            raise ValueError(f"the cost {shown(cell)} is not a number")
        if not 0 <= (cost := float(text)) < math.inf:
            raise ValueError(f"the cost {shown(cell)} is {'negative' if cost < 0 else 'too large'}")
        return cost


def _decimal_mark(cell: str) -> str | None:
    """Return the decimal mark that this cell proves, if it proves one.

    >>> [_decimal_mark(cell) for cell in ("0,125", "1,125", "1,125.5", "1.125.000", "12")]
    [',', None, '.', ',', None]
    """
    if _EITHER.fullmatch(cell):
        return None
    if grouped := _GROUPED.fullmatch(cell):
        return grouped["mark"] or {".": ",", ",": "."}.get(grouped["gap"])
    marks = [mark for mark in ".," if mark in cell]
    return marks[0] if len(marks) == 1 and _PLAIN.fullmatch(cell.replace(",", ".")) else None
