"""Fold timed loads into one day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from densenet_lib.inputs.cells import Remarks, counted, some_of
from densenet_lib.inputs.clock import DAY_S, HOUR_S, clock_text
from densenet_lib.inputs.files import InputError
from densenet_lib.inputs.numeric_times import Times
from densenet_lib.inputs.repeats import Repeats

MAX_GAP_H = 8
MAX_STEPS = 1440
_USUAL_STEPS_S = 60 * np.array([1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 240, 360, 480])

Seconds = NDArray[np.int64]


class Day(NamedTuple):
    """The start and the mean load of each step, and how many days were averaged."""

    hours: NDArray[np.float64]
    load: NDArray[np.float64]
    days: int


def fold_into_day(
    times: Times, loads: NDArray[np.float64], rows: Sequence[int], remarks: Remarks
) -> Day:
    """Average the loads by time of day. Each holds from its own time until the next row's."""
    shift_s = np.broadcast_to(times.shift_s, loads.shape).astype(np.int64)
    instants = _snapped(np.round(times.clock_s).astype(np.int64) - shift_s, remarks)
    too_fine = len(_distinct(instants % DAY_S)) > MAX_STEPS
    if too_fine:
        instants -= instants % 60
        remarks.notes.append("The times are finer than a minute. Each minute was averaged.")
    if not times.dated:
        instants %= DAY_S
    instants, first, group, counts = np.unique(
        instants, return_index=True, return_inverse=True, return_counts=True
    )
    numbers = np.asarray(rows)
    starts = (instants + shift_s[first]) % DAY_S
    slots = _distinct(starts)
    _check_gaps(slots, starts, numbers[first])
    days = _count_days(instants)
    if counts.max() > 1 and not too_fine:
        repeats = Repeats(counts, first[group], loads, numbers, starts[group])
        if times.dated:
            repeats.on_dates(remarks)
        else:
            days = repeats.on_the_clock(remarks)
    if days > 1:
        remarks.notes.append(f"{days:,} days were averaged by time of day.")
    durations = _durations(instants, starts, numbers[first], remarks)
    means = np.bincount(group, loads) / counts
    return Day(slots / HOUR_S, _mean_by_slot(slots, starts, durations, means), days)


def _distinct(values: Seconds) -> Seconds:
    # Asking for counts makes NumPy sort, which here is ten times quicker than its hashing.
    return np.unique(values, return_counts=True)[0]


def _count_days(instants: Seconds) -> int:
    """How many periods of 24 hours, from the first row on, hold a row."""
    return len(_distinct((instants - instants[0]) // DAY_S))


def _snapped(instants: Seconds, remarks: Remarks) -> Seconds:
    """Move times onto a regular grid, if only rounding or a logger's jitter keeps them off it."""
    distinct = _distinct(instants)
    if len(distinct) < 3:
        return instants
    typical_s = np.median(np.diff(distinct))
    step_s = int(_USUAL_STEPS_S[np.abs(np.log(_USUAL_STEPS_S / typical_s)).argmin()])
    # Within one day, a time that is whole minutes off the grid is meant, and keeps its weight.
    several_days = distinct[-1] - distinct[0] > DAY_S
    tolerance_s = max(min(59, step_s / 4), step_s / 10 if several_days else 0)
    for phase_s in (0, round(float(distinct[0] % step_s) / 60) * 60):
        errors = (instants - phase_s + step_s // 2) % step_s - step_s // 2
        worst_s = np.abs(errors).max()
        if worst_s <= tolerance_s and len(_distinct(instants - errors)) == len(distinct):
            if worst_s:
                remarks.notes.append(
                    f"Times were moved by up to {worst_s} s, onto steps of {step_s // 60} min."
                )
            return instants - errors
    return instants


def _check_gaps(slots: Seconds, starts: Seconds, rows: NDArray[np.int64]) -> None:
    gaps = np.diff(slots, append=slots[0] + DAY_S)
    if gaps.max() > MAX_GAP_H * HOUR_S:
        before, after = slots[gaps.argmax()], slots[(gaps.argmax() + 1) % len(slots)]
        raise InputError(
            f"there is a gap of {gaps.max() / HOUR_S:.4g} hours, from {clock_text(before)} here to "
            f"{clock_text(after)} in row {rows[starts == after][0]}. A gap may be at most "
            f"{MAX_GAP_H} hours. Add the missing rows, so that the times cover the whole day.",
            f"row {rows[starts == before][0]}",
        )


def _durations(
    instants: Seconds, starts: Seconds, rows: NDArray[np.int64], remarks: Remarks
) -> Seconds:
    """How long each load holds. It does not fill in for missing rows, if other days can."""
    # The last row runs until the time that followed it on the day before, or round to the first.
    end = instants[np.searchsorted(instants, instants[-1] - DAY_S, side="right")] + DAY_S
    steps = np.diff(instants, append=end)
    one_day = end == instants[0] + DAY_S
    local = _regular_steps(steps, one_day)
    if local is not None:
        multiple = np.round(steps / local)
        on_grid = np.abs(steps / local - multiple) < 0.3
        missing = np.where(on_grid | (multiple > 2), np.maximum(multiple - 1, 0), 0)
        durations = np.where(missing > 0, local, steps)
    else:
        durations = np.minimum(steps, _until_shared_time(starts, _count_days(instants)))
        missing = durations < steps
    too_long = durations > MAX_GAP_H * HOUR_S
    missing = np.maximum(missing, too_long)
    missing[-1] *= one_day
    if missing.any():
        holes = np.flatnonzero(missing)
        places = [f"row {rows[i]} ({clock_text(starts[i])})" for i in holes[:3]]
        more = f" and {len(holes) - 3:,} more places" if len(holes) > 3 else ""
        remarks.warn(
            f"The file is missing {counted(int(missing.sum()), 'row')}, after {some_of(places)}"
            f"{more}. The longest gap is {steps[holes].max() / HOUR_S:.4g} h. "
            + (
                "The load before each gap was held through it."
                if one_day
                else "Those times were averaged over the other days."
            )
        )
    return np.where(too_long, 1, durations)


def _regular_steps(steps: Seconds, one_day: bool) -> Seconds | None:
    """What each step would be if no row were missing, or None if they are uneven by design."""
    # A running median sees a missing row, but not a change from hourly to quarter-hourly.
    local = median_filter(steps, size=7, mode="wrap" if one_day else "mirror")
    if np.mean(np.abs(steps - local) <= 0.2 * local) >= 2 / 3:
        return local
    # So many rows can be missing that they sway the median.
    if np.mean(steps == steps.min()) > 0.5 and len(steps) >= 12:
        return np.full_like(steps, steps.min())
    return None


def _until_shared_time(starts: Seconds, days: int) -> Seconds:
    """The wait until the next time that most days have, if they share their uneven times."""
    slots, counts = np.unique(starts, return_counts=True)
    shared = slots[2 * counts > days]
    if 2 * len(shared) <= len(slots):
        return np.full_like(starts, np.iinfo(np.int64).max)
    twice = np.concatenate([shared, shared + DAY_S])
    return twice[np.searchsorted(twice, starts, side="right")] - starts


def _mean_by_slot(
    slots: Seconds, starts: Seconds, durations: Seconds, loads: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The mean of the loads that hold at the start of each slot."""
    twice = np.concatenate([slots, slots + DAY_S])
    slot, stop = np.searchsorted(twice, starts), np.searchsorted(twice, starts + durations)
    total, count = np.zeros(len(slots)), np.zeros(len(slots))
    while slot.size:
        total += np.bincount(slot % len(slots), loads, len(slots))
        count += np.bincount(slot % len(slots), minlength=len(slots))
        going_on = slot + 1 < stop
        slot, stop, loads = slot[going_on] + 1, stop[going_on], loads[going_on]
    return total / count
