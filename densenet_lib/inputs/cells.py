"""The cells of a table, which are all held as text."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from densenet_lib.inputs.files import InputError, quoted

# A row's number in the file, and its cells.
Row = tuple[int, list[str]]


class Exact(str):
    """A number that a workbook stored as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Column:
    """A column's name, its cells, and the number of each cell's row in the file."""

    name: str
    cells: list[str]
    rows: Sequence[int]

    def fault(self, index: int, problem: str) -> InputError:
        """An error that starts with the place and the content of a cell."""
        cell = quoted(self.cells[index]) if self.cells[index] else "an empty cell"
        return InputError(f"{cell} {problem}", f"row {self.rows[index]}, {self.title}")

    def check(self, wrong: NDArray[np.bool_], problem: str) -> None:
        """Raise that error for the first cell that is wrong, if any is."""
        if wrong.any():
            raise self.fault(int(wrong.argmax()), problem)

    def fault_at(self, cell: str, problem: str) -> InputError:
        """The error for the first cell that holds this text."""
        return self.fault(self.cells.index(cell), problem)

    @property
    def title(self) -> str:
        """What to call the column in a sentence."""
        return self.name if self.name.startswith("column ") else f"column {quoted(self.name)}"


@dataclass
class Remarks:
    """What the reader has to say about a file."""

    notes: list[str]
    warnings: list[str]

    def warn(self, sentence: str) -> None:
        """Record something that puts the result in doubt."""
        self.notes.append(sentence)
        self.warnings.append(sentence)


def counted(count: int, noun: str) -> str:
    """``1 row`` or ``1,440 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(items: Sequence[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"
