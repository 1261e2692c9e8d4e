"""Turn a table's time columns into seconds."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from densenet_lib.inputs.cells import Column, Remarks
from densenet_lib.inputs.clock import DAY_S, HOUR_S, Clock, clock_text, read_clock, split_stamp
from densenet_lib.inputs.dates import day_numbers, days_from_parts
from densenet_lib.inputs.headings import says_end
from densenet_lib.inputs.numeric_times import (
    NOT_A_TIME,
    PAST_MIDNIGHT,
    Times,
    elapsed_times,
    plain_numbers,
    times_from_numbers,
)


def read_times(parts: dict[str, Column], remarks: Remarks) -> Times:
    """Read the "time" column, with whichever other parts the table has."""
    column = parts["time"]
    numbers = plain_numbers(column)
    if numbers is None:
        times = _from_text(column, remarks)
    else:
        times = times_from_numbers(column, numbers, remarks)
    if "minute" in parts and (minutes := plain_numbers(parts["minute"], required=True)) is not None:
        from_one = times.clock_s.min() == HOUR_S and times.clock_s.max() == DAY_S
        if minutes.max() < 60:  # else they count through the day, and repeat the hours
            times = replace(times, clock_s=times.clock_s + 60 * minutes - from_one * HOUR_S)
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


def _from_text(column: Column, remarks: Remarks) -> Times:
    stamps = [split_stamp(cell) for cell in column.cells]
    dates = [day for day, _ in stamps]
    dated = 2 * sum(map(bool, dates)) > len(dates)
    column.check(
        np.array([bool(day) != dated for day in dates]),
        "is not a timestamp like the others. Correct it or delete the row."
        if dated
        else "has a date, but the other times have none. Write them all alike.",
    )
    texts = [text for _, text in stamps]
    clocks: dict[str, Clock] = {}
    for text in dict.fromkeys(texts):
        # Some programs leave the time out at midnight.
        clock = Clock(0) if dated and not text else read_clock(text, dated)
        if clock is None:
            raise column.fault(texts.index(text), NOT_A_TIME)
        clocks[text] = clock
    seconds = np.array([clocks[text].start_s for text in texts], dtype=float)
    if not dated:
        plain = replace(column, cells=texts)
        if _check_ranges(plain, clocks, remarks):
            return Times(seconds % DAY_S, False, "ranges of time")
        _check_forms(plain, clocks)
        return elapsed_times(column, seconds, "clock times")
    column.check(seconds > DAY_S, PAST_MIDNIGHT)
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


def _check_forms(column: Column, clocks: dict[str, Clock]) -> None:
    """Among 04:30s, 4.30 could be decimal hours. Among times with am and pm, 4 could be either."""
    if any(":" in text for text in clocks):
        for text in filter(re.compile(r"\d+\.(?!00)\d\d").fullmatch, clocks):
            raise column.fault_at(text, "can be read two ways. Write it like 04:30, as the others.")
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
    late = [max(clocks[text].start_s, clocks[text].end_s or 0) > DAY_S for text in column.cells]
    column.check(np.array(late), PAST_MIDNIGHT)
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
