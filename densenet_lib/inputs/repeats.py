"""Rows that share a time. They are averaged, where that can be right."""

import numpy as np
from numpy.typing import NDArray

from densenet_lib.inputs.cells import Remarks, counted
from densenet_lib.inputs.clock import clock_text
from densenet_lib.inputs.files import InputError


class Repeats:
    """``counts`` has the number of rows at each time; the other arrays have one entry per row.

    ``earlier`` is the index of the first row that has the same time.
    """

    def __init__(
        self,
        counts: NDArray[np.intp],
        earlier: NDArray[np.intp],
        loads: NDArray[np.float64],
        rows: NDArray[np.int64],
        starts_s: NDArray[np.int64],
    ) -> None:
        self.counts = counts
        differing = np.flatnonzero(loads != loads[earlier])
        self.differ = bool(differing.size)
        again = differing[0] if self.differ else np.flatnonzero(rows != rows[earlier])[0]
        self.row, self.first_row = rows[again], rows[earlier[again]]
        self.time = clock_text(starts_s[again])
        self.example = f"row {self.row} has the time of row {self.first_row}, {self.time}"

    def on_dates(self, remarks: Remarks) -> None:
        """Report timestamps that repeat."""
        how_many = counted(int(np.sum(self.counts > 1)), "timestamp")
        if self.differ:
            remarks.warn(
                f"Loads at {how_many} are repeated and differ: {self.example}. They were "
                "averaged, which is right for the end of summer time or for several cells, but "
                "not for different quantities."
            )
        else:
            remarks.notes.append(f"Repeated rows were counted once: {self.example}.")

    def on_the_clock(self, remarks: Remarks) -> int:
        """With no dates, times that nearly all repeat are several days. Returns how many."""
        if np.mean(self.counts > 1) > 0.5:
            if np.ptp(self.counts):
                remarks.warn(
                    f"Rows are missing or repeated: some times occur {self.counts.max()} times, "
                    f"and others {self.counts.min()}. Each time's own rows were averaged."
                )
            remarks.notes.append("The times repeat with no dates, and were taken for several days.")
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
