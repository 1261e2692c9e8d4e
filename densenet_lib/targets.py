"""The service that a deployment must give."""

from dataclasses import dataclass

from densenet_lib.checks import checked_number

_LIMITS: dict[str, dict[str, float]] = {
    "rate": {"above": 0},
    "throughput_mbps": {"above": 0},
    "bandwidth_mhz": {"above": 0},
    "coverage": {"above": 0, "below": 1},
    "coverage_threshold_db": {"at_least": -100, "at_most": 100},
}


@dataclass(frozen=True, kw_only=True)
class Target:
    """One or more requirements, all of which must hold.

    Parameters
    ----------
    rate
        Average rate in b/s/Hz, as in the paper: each user is counted as alone on its station.
    throughput_mbps, bandwidth_mhz
        Average throughput of a user who shares its station's time, over that bandwidth.
    coverage, coverage_threshold_db
        The fraction of users whose SINR must exceed the threshold.
    """

    rate: float | None = None
    throughput_mbps: float | None = None
    bandwidth_mhz: float | None = None
    coverage: float | None = None
    coverage_threshold_db: float = 0

    def __post_init__(self) -> None:
        for field, limits in _LIMITS.items():
            value = getattr(self, field)
            if value is not None or field == "coverage_threshold_db":
                name = field if field.endswith(("_mhz", "_db")) else f"target_{field}"
                object.__setattr__(self, field, checked_number(name, value, **limits))
        if self.rate is None and self.throughput_mbps is None and self.coverage is None:
            raise ValueError(
                "there is no target; give target_rate, target_throughput_mbps or target_coverage"
            )
        if self.throughput_mbps is not None and self.bandwidth_mhz is None:
            raise ValueError(
                f"target_throughput_mbps is {self.throughput_mbps:g}; it needs a bandwidth_mhz"
            )
