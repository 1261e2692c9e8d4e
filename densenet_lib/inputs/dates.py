"""Turn a column of dates into day numbers."""

import numpy as np
from numpy.typing import NDArray

from densenet_lib.inputs.cells import Column
from densenet_lib.inputs.clock import DATE_ORDERS, day_number, split_stamp

_NOT_A_DATE = "is not a date, or not in the same order as the others. Write it like 2024-01-31."


def day_numbers(column: Column) -> NDArray[np.int64]:
    """The day of each row.

    Whether 01/02/2024 is in January or February does not change its time of day. So take the order
    that suits every date, and of those the one that keeps the days closest together.
    """
    dates = {cell: split_stamp(cell)[0] for cell in dict.fromkeys(column.cells)}
    best: dict[str, int] = {}
    for order in DATE_ORDERS:
        days = {cell: day_number(text, order) if text else None for cell, text in dates.items()}
        valid = {cell: day for cell, day in days.items() if day is not None}
        if (-len(valid), _span(valid)) < (-len(best), _span(best)):
            best = valid
    for cell in dates:
        if cell not in best:
            raise column.fault_at(cell, _NOT_A_DATE)
    return np.array([best[cell] for cell in column.cells])


def days_from_parts(parts: dict[str, Column]) -> NDArray[np.int64] | None:
    """The day of each row from a column of dates, from year, month and day, or from day alone."""
    filled = {part: _filled_down(column) for part, column in parts.items() if part != "time"}
    if "date" in filled:
        return day_numbers(filled["date"])
    if "day" not in filled:
        return None
    day = filled["day"]
    if "month" in filled and "year" in filled:
        texts = zip(filled["year"].cells, filled["month"].cells, day.cells, strict=True)
        return day_numbers(Column(day.name, list(map("-".join, texts)), day.rows))
    if "month" in filled:
        return None  # with no year the days cannot be counted, but their times can be averaged
    for cell in dict.fromkeys(day.cells):
        if not (cell.isdecimal() and len(cell) < 7):
            raise day.fault_at(cell, "is not the number of a day. Correct it.")
    return np.array(list(map(int, day.cells)))


def _filled_down(column: Column) -> Column:
    """Reports often give the date only on the first row of each day."""
    above = ""
    return Column(column.name, [above := cell or above for cell in column.cells], column.rows)


def _span(days: dict[str, int]) -> int:
    return max(days.values(), default=0) - min(days.values(), default=0)
