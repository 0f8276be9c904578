"""What a user can say about how to read a file, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from owpuw_env.checks import InputError, check_count

Column = str | int  # a name, or a number from 1

NONE = "none"
WHOLE_LINE = "\x1f"  # the delimiter of a file with one key a line: no text holds it
DELIMITER_NAMES = {"tab": "\t", "space": " ", NONE: WHOLE_LINE}


@dataclass(frozen=True)
class Options:
    """The arguments of `load_trace` that concern columns and text. None means "find out"."""

    key: tuple[Column, ...] | None = None
    cost: Column | None = None
    header: bool | None = None
    skip: int = 0
    delimiter: str | None = None
    decimal: str | None = None
    comment: str | None = None

    @classmethod
    def checked(
        cls, key: Any, cost: Any, header: Any, skip: Any, delimiter: Any, decimal: Any, comment: Any
    ) -> "Options":
        """Take the arguments as users give them."""
        if header is not None and not isinstance(header, bool):
            raise InputError(
                f"header must be true or false, not {header!r}; skip passes over lines"
            )
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        if comment is not None and not isinstance(comment, str):
            raise InputError(f"comment must be text, such as '#' or 'none', not {comment!r}")
        return cls(
            None if key is None else _key(key),
            None if cost is None else _column("cost", cost),
            header,
            check_count("skip", skip, least=0),
            None if delimiter is None else _delimiter(delimiter),
            decimal,
            comment if comment != "" else NONE,
        )

    @property
    def columns(self) -> list[Column]:
        """Every column that the user asked for."""
        return [*(self.key or ()), *([] if self.cost in (None, NONE) else [self.cost])]

    @property
    def names(self) -> list[str]:
        """The columns that were asked for by name."""
        return [column for column in self.columns if isinstance(column, str)]

    @property
    def least_width(self) -> int:
        """How many columns the table must have."""
        numbers = [column for column in self.columns if isinstance(column, int)]
        return max([1, len(set(self.names)), *numbers])


def _key(key: Any) -> tuple[Column, ...]:
    if isinstance(key, str):
        key = key.split(",")
    columns = tuple(_column("key", part) for part in (key if isinstance(key, Sequence) else [key]))
    if not columns:
        raise InputError("key is empty: give at least one column")
    return columns


def _column(role: str, column: Any) -> Column:
    if isinstance(column, str):
        column = column.strip()
        if not column:
            raise InputError(f"{role} names an empty column: give a name, or a number from 1")
        if not (column.isascii() and column.isdigit() and len(column) < 10):
            return column
        column = int(column)
    return check_count(f"the {role} column's number", column)


def _delimiter(delimiter: Any) -> str:
    if isinstance(delimiter, str):
        character = DELIMITER_NAMES.get(delimiter, delimiter.replace("\\t", "\t"))
        if len(character) == 1 and character not in '"\r\n\0':
            return character
    raise InputError(f"delimiter must be one character, tab, space or none, not {delimiter!r}")
