"""Read a traffic export."""

from pathlib import Path

import numpy as np

from densenet_lib.profile import TrafficProfile


class TrafficWarning(UserWarning):
    """The file was read, but something in it puts the result in doubt."""


def read_traffic_profile(path: str | Path, *, column: str | None = None) -> TrafficProfile:
    """Read a day of traffic from a table."""
    table = np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")
    time, first = table.dtype.names[:2]  # type: ignore[index]
    return TrafficProfile(
        table[time],
        table[column or first],
        source=Path(path).name,
        column=column or first,
        rows=len(table),
        time_format="hours from midnight",
        mean_as_read=float(table[column or first].mean()),
    )
