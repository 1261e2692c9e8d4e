"""Fold timed loads into one day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from densenet_lib.inputs.cells import Remarks, counted, some_of
from densenet_lib.inputs.clock import DAY_S, HOUR_S, clock_text
from densenet_lib.inputs.files import InputError
from densenet_lib.inputs.times import Times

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
    too_fine = len(np.unique(instants % DAY_S)) > MAX_STEPS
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
    slots = np.unique(starts)
    _check_gaps(slots, starts, numbers[first])
    days = len(np.unique((instants - instants[0]) // DAY_S))
    if counts.max() > 1 and not too_fine:
        repeats = _Repeats(counts, first[group], loads, numbers, starts[group])
        days = repeats.on_dates(days, remarks) if times.dated else repeats.on_the_clock(remarks)
    if days > 1:
        remarks.notes.append(f"{days:,} days were averaged by time of day.")
    durations = _durations(instants, starts, numbers[first], remarks)
    means = np.bincount(group, loads) / counts
    return Day(slots / HOUR_S, _mean_by_slot(slots, starts, durations, means), days)


def _snapped(instants: Seconds, remarks: Remarks) -> Seconds:
    """Move times onto a regular grid, if only rounding or a logger's jitter keeps them off it."""
    distinct = np.unique(instants)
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
        if worst_s <= tolerance_s and len(np.unique(instants - errors)) == len(distinct):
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


class _Repeats:
    """Rows that share a time. They are averaged, where that can be right."""

    def __init__(
        self,
        counts: NDArray[np.intp],
        earlier: NDArray[np.intp],
        loads: NDArray[np.float64],
        rows: NDArray[np.int64],
        starts: Seconds,
    ) -> None:
        self.counts = counts
        differing = np.flatnonzero(loads != loads[earlier])
        self.differ = bool(differing.size)
        again = differing[0] if self.differ else np.flatnonzero(rows != rows[earlier])[0]
        self.row, self.first_row = rows[again], rows[earlier[again]]
        self.time = clock_text(starts[again])
        self.example = f"row {self.row} has the time of row {self.first_row}, {self.time}"

    def on_dates(self, days: int, remarks: Remarks) -> int:
        how_many = counted(int(np.sum(self.counts > 1)), "timestamp")
        if self.differ:
            remarks.warn(
                f"Loads at {how_many} are repeated and differ: {self.example}. They were "
                "averaged, which is right for the end of summer time or for several cells, but "
                "not for different quantities."
            )
        else:
            remarks.notes.append(f"Repeated rows were counted once: {self.example}.")
        return days

    def on_the_clock(self, remarks: Remarks) -> int:
        """With no dates, times that nearly all repeat are several days. Returns how many."""
        if np.mean(self.counts > 1) > 0.5:
            if np.ptp(self.counts):
                remarks.warn(
                    f"Rows are missing or repeated: some times occur {self.counts.max()} times, "
                    f"and others {self.counts.min()}. Each time's own rows were averaged."
                )
            return int(np.median(self.counts))
        if self.differ:
            closing = " (24:00 is the same time as 00:00)" if self.time == "00:00" else ""
            raise InputError(
                f"the time {self.time} is repeated from row {self.first_row}{closing}, with "
                "another load. Correct or delete one of the rows, or add a column of dates.",
                f"row {self.row}",
            )
        remarks.notes.append(f"Repeated rows were counted once: {self.example}.")
        return 1


def _durations(
    instants: Seconds, starts: Seconds, rows: NDArray[np.int64], remarks: Remarks
) -> Seconds:
    """How long each load holds. It does not fill in for missing rows, if other days can."""
    # The last row runs until the time that followed it on the day before, or round to the first.
    end = instants[np.searchsorted(instants, instants[-1] - DAY_S, side="right")] + DAY_S
    steps = np.diff(instants, append=end)
    one_day = end == instants[0] + DAY_S
    # A running median sees a missing row, but not a change from hourly to quarter-hourly.
    local = median_filter(steps, size=7, mode="wrap" if one_day else "mirror")
    if np.mean(np.abs(steps - local) <= 0.2 * local) >= 2 / 3:
        multiple = np.round(steps / local)
        on_grid = np.abs(steps / local - multiple) < 0.3
        missing = np.where(on_grid | (multiple > 2), np.maximum(multiple - 1, 0), 0)
        durations = np.where(missing > 0, local, steps)
    else:
        slots, counts = np.unique(starts, return_counts=True)
        days = len(np.unique((instants - instants[0]) // DAY_S))
        usual = slots[2 * counts > days]  # the times that most days have
        usual = np.concatenate([usual, usual + DAY_S, [2 * DAY_S]])
        durations = np.minimum(steps, usual[np.searchsorted(usual, starts, side="right")] - starts)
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
