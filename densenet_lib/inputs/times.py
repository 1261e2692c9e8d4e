"""Turn a table's time columns into seconds."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from densenet_lib.inputs.cells import Column, Remarks
from densenet_lib.inputs.clock import DAY_S, HOUR_S, Clock, clock_text, read_clock, split_stamp
from densenet_lib.inputs.dates import day_numbers, days_from_parts
from densenet_lib.inputs.headings import says, says_end, says_hours
from densenet_lib.inputs.numerals import readings

_NOT_A_TIME = "is not a time. Write it like 4, 04:30, 4 pm or 2024-01-31 04:30, or delete the row."
_PAST_MIDNIGHT = "is not a time of day, which runs from 0 to 24 hours. Correct it."


@dataclass(frozen=True)
class Times:
    """When each row starts.

    ``clock_s`` is the time on the local clock. It counts on through the days if ``dated``.
    Subtracting ``shift_s`` takes out the jumps of daylight saving.
    """

    clock_s: NDArray[np.float64]
    dated: bool
    description: str
    shift_s: NDArray[np.float64] | float = 0.0


def read_times(parts: dict[str, Column], remarks: Remarks) -> Times:
    """Read the "time" column, with whichever other parts the table has."""
    column = parts["time"]
    numbers = _numbers(column)
    if numbers is None:
        times = _from_text(column, remarks)
    else:
        times = _from_numbers(column, numbers, remarks)
    if "minute" in parts:
        minutes = _numbers(parts["minute"], required=True)
        assert minutes is not None
        if minutes.max() < 60:  # else they count through the day, and repeat the hours
            times = replace(times, clock_s=times.clock_s + 60 * minutes)
    if not times.dated:
        times = replace(times, clock_s=_starts(column, times.clock_s, remarks))
        days = days_from_parts(parts)
        if days is not None:
            clock_s = times.clock_s + days * DAY_S
            return Times(
                clock_s, True, f"{times.description}, with a column of days", times.shift_s
            )
    elif says_end(column.name):
        step_s = float(np.median(np.diff(np.unique(times.clock_s), prepend=0)))
        remarks.notes.append(_ends_note(step_s))
        times = replace(times, clock_s=times.clock_s - step_s)
    return times


def _numbers(column: Column, required: bool = False) -> NDArray[np.float64] | None:
    """The column as plain numbers, or None if it is written some other way."""
    values = {}
    for cell in dict.fromkeys(column.cells):
        with_point, with_comma = readings(cell)
        # No one groups the digits of a time, so a lone comma is a decimal comma.
        value = with_comma if with_point is None or cell.count(",") == 1 else with_point
        if value is None and not required:
            return None
        if value is None or not 0 <= value < 1e19:
            raise column.fault_at(cell, _NOT_A_TIME)
        values[cell] = value
    if not required and all(re.fullmatch(r"(19|20)\d{8}(\d\d){0,2}", cell) for cell in values):
        return None  # 202401310430
    return np.array([values[cell] for cell in column.cells])


def _from_numbers(column: Column, values: NDArray[np.float64], remarks: Remarks) -> Times:
    top, middle, name = values.max(), np.median(values), column.name
    whole = not np.any(values % 1)
    if middle > 3e8:
        unit = 1000 ** int(np.log10(middle / 3e8) // 3)
        _check(column, np.abs(np.log10(values / middle + 1e-9)) > 0.3, _NOT_A_TIME)
        remarks.notes.append("Unix times are in UTC, so the hours shown are too.")
        return Times(values / unit, True, "Unix timestamps")
    if not says_hours(name):
        for words, unit in (("minutes?|mins?", 60), ("seconds?|secs?|s", 1)):
            if says(name, words):
                seconds = values * unit
                return _elapsed(column, seconds, f"{words.split('?')[0]} from midnight")
    if 20_000 < middle < 80_000 and not whole and values.min() > middle / 2:
        return Times(values * DAY_S, True, "a spreadsheet's serial dates")
    if not whole and (top <= 1 or (says(name, "days?") and not says(name, "time|tod|hours?"))):
        return _elapsed(column, values * DAY_S, "fractions of a day")
    if not whole and np.quantile(values, 0.9) <= 1:
        _check(column, values > 1, "is not a fraction of a day, as the other times are.")
    if whole and middle >= 100 and top <= 2400 and np.all(values % 100 < 60):
        return Times((values // 100 * 60 + values % 100) * 60, False, "clock times as HHMM")
    if top > 24 and not says_hours(name):
        _check(column, values > 24, f"{_PAST_MIDNIGHT} If the column counts hours or minutes "
               "over a longer time, name it 'hour' or 'minute'.")  # fmt: skip
    if (dotted := _dotted_clock(column, values)) is not None:
        return Times(dotted, False, "clock times, with a point before the minutes")
    times = _elapsed(column, values * HOUR_S, "hours from midnight")
    if times.dated and whole and values.min() == 1 and top % 24 == 0:
        return Times(times.clock_s - HOUR_S, True, "hours from 1, which starts at midnight")
    return times


def _dotted_clock(column: Column, values: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """Seconds, if 4.30 stands for 04:30."""
    minutes = np.round(values % 1 * 100, 6)
    if minutes.max() >= 60 or np.any(minutes % 1) or set(minutes) <= {0, 25, 50}:
        return None
    seconds = values // 1 * HOUR_S + minutes * 60
    steps = np.diff(np.unique(seconds))
    if steps.size and np.mean(steps == steps.min()) > 0.8 and steps.min() < HOUR_S:
        return seconds
    if all(re.search(r"[.,]\d\d$", cell) for cell in column.cells):
        problem = "can be read two ways: as decimal hours, or as hours and minutes. Write 04:30."
        _check(column, ~np.isin(minutes, (0, 25, 50)), problem)
    return None


def _elapsed(column: Column, seconds: NDArray[np.float64], description: str) -> Times:
    """Times may run on past 24 hours, but a few that do are slips."""
    late = seconds > DAY_S + 0.5
    if 3 * late.sum() < len(seconds) - late.sum():
        _check(column, late, _PAST_MIDNIGHT)
    _check(column, seconds > 1e10, _PAST_MIDNIGHT)
    return Times(seconds, bool(late.any()), description)


def _from_text(column: Column, remarks: Remarks) -> Times:
    stamps = [split_stamp(cell) for cell in column.cells]
    dates = [day for day, _ in stamps]
    dated = 2 * sum(map(bool, dates)) > len(dates)
    _check(column, np.array([bool(day) != dated for day in dates]),
           "is not a timestamp like the others. Correct it or delete the row." if dated
           else "has a date, but the other times have none. Write them all alike.")  # fmt: skip
    texts = [text for _, text in stamps]
    clocks: dict[str, Clock] = {}
    for text in dict.fromkeys(texts):
        # Some programs leave the time out at midnight.
        clock = Clock(0) if dated and not text else read_clock(text, dated)
        if clock is None:
            raise column.fault(texts.index(text), _NOT_A_TIME)
        clocks[text] = clock
    seconds = np.array([clocks[text].start_s for text in texts], dtype=float)
    if not dated:
        if _check_ranges(column, clocks, remarks):
            return Times(seconds % DAY_S, False, "ranges of time")
        _check_half_days(column, clocks)
        return _elapsed(column, seconds, "clock times")
    _check(column, seconds > DAY_S, _PAST_MIDNIGHT)
    if not says_end(column.name):
        seconds = _starts(column, seconds, remarks)
    seconds += day_numbers(Column(column.name, dates, column.rows)) * DAY_S
    offsets = [clock.offset_s for clock in clocks.values() if clock.offset_s is not None]
    if set(offsets) == {0}:
        remarks.notes.append("The timestamps are in UTC, so the hours shown are too.")
    if len(set(offsets)) < 2:
        return Times(seconds, True, "timestamps")
    offsets_s = np.array([clocks[text].offset_s for text in texts], dtype=float)
    return _with_offsets(seconds, offsets_s, remarks)


def _with_offsets(
    clock_s: NDArray[np.float64], offsets_s: NDArray[np.float64], remarks: Remarks
) -> Times:
    """People follow the local clock through daylight saving. Other offsets are converted."""
    known, counts = np.unique(offsets_s[~np.isnan(offsets_s)], return_counts=True)
    usual_s = known[counts.argmax()]
    shift_s = np.nan_to_num(offsets_s - usual_s)
    order = np.argsort(clock_s - shift_s)
    changes_s = clock_s[order][1:][np.diff(shift_s[order]) != 0]
    if np.ptp(known) <= HOUR_S and np.all(np.diff(changes_s) > 20 * DAY_S):
        remarks.notes.append("The clocks change in this period. Hours follow the local clock.")
        return Times(clock_s, True, "timestamps", shift_s)
    zone = f"UTC{'-' if usual_s < 0 else '+'}{clock_text(abs(usual_s))}"
    remarks.notes.append(f"The timestamps are in several time zones. All were moved to {zone}.")
    return Times(clock_s - shift_s, True, "timestamps")


def _check_half_days(column: Column, clocks: dict[str, Clock]) -> None:
    """Among times with am and pm, a bare 4 could be either."""
    bare = [text for text in clocks if not re.search("[mn]", text, re.I)]
    if 2 * len(bare) < len(clocks):
        for text in bare:
            if HOUR_S <= clocks[text].start_s < 13 * HOUR_S:
                raise column.fault_at(text, "can be read two ways. Add am or pm, as in the others.")


def _check_ranges(column: Column, clocks: dict[str, Clock], remarks: Remarks) -> bool:
    """Whether the times are ranges. Only their starts are used, so warn if they do not meet."""
    ranges = sorted({(c.start_s % DAY_S, c.end_s) for c in clocks.values() if c.end_s is not None})
    if not ranges:
        return False
    texts = [split_stamp(cell)[1] for cell in column.cells]
    late = [max(clocks[text].start_s, clocks[text].end_s or 0) > DAY_S for text in texts]
    _check(column, np.array(late), _PAST_MIDNIGHT)
    starts = np.unique([clock.start_s % DAY_S for clock in clocks.values()])
    following = dict(zip(starts, np.roll(starts, -1), strict=True))
    apart = np.array([(following[start] - end) % DAY_S for start, end in ranges])
    # 04:00-04:59 meets 05:00, and so does 0-4 if every range ends an hour short.
    if not np.all(apart == HOUR_S):
        for index in np.flatnonzero(apart > 60)[:1]:
            start, end = ranges[index]
            remarks.warn(
                f"The range from {clock_text(start)} ends at {clock_text(end)}, but the next "
                f"starts at {clock_text(following[start])}. Each load holds until the next starts."
            )
    return True


def _starts(column: Column, seconds: NDArray[np.float64], remarks: Remarks) -> NDArray[np.float64]:
    """Times that reach 24:00 and have no 00:00 mark the ends of their steps."""
    distinct = np.unique(np.round(seconds))
    if len(distinct) < 2 or not (
        says_end(column.name) or (distinct[0] > 0 and distinct[-1] == DAY_S)
    ):
        return seconds
    steps = np.diff(distinct)
    step_s = float(np.median(steps))
    if np.mean(np.abs(steps - step_s) <= 0.1 * step_s) >= 2 / 3:
        step_s = DAY_S / round(DAY_S / step_s)
    elif says_end(column.name):
        remarks.notes.append("Each time marks the end of its step.")
        return np.roll(distinct, 1)[np.searchsorted(distinct, np.round(seconds))] % DAY_S
    elif distinct[0] == HOUR_S and not np.any(distinct % HOUR_S):
        step_s = HOUR_S
    else:
        raise column.fault(
            int(seconds.argmax()),
            "can be read two ways: these uneven times may start their steps or end them. "
            "Give the start of each step, with midnight as 0, or name the column 'end time'.",
        )
    remarks.notes.append(_ends_note(step_s))
    return seconds - step_s


def _ends_note(step_s: float) -> str:
    return f"Each time marks the end of its step, so {clock_text(step_s)} starts at midnight."


def _check(column: Column, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        raise column.fault(int(wrong.argmax()), problem)
