"""What a network gives its users, measured against a target."""

from dataclasses import dataclass
from typing import Literal

from densenet_lib.montecarlo.result import Simulation
from densenet_lib.network import Network
from densenet_lib.rate import average_rate
from densenet_lib.sharing import shared_rate
from densenet_lib.sinr import coverage
from densenet_lib.targets import Target


@dataclass(frozen=True)
class Requirement:
    """One part of a :class:`~densenet_lib.targets.Target`.

    ``level`` is in b/s/Hz for a rate, in Mb/s for a throughput, and a fraction for coverage.
    """

    kind: Literal["rate", "throughput", "coverage"]
    level: float
    bandwidth_mhz: float = 1
    threshold_db: float = 0

    def achieved(self, network: Network, model: str = "bound") -> float:
        """What the network gives, in the unit of ``level``. Without stations that is 0."""
        if not any(tier.density_per_km2 for tier in network.tiers):
            return 0.0
        if self.kind == "rate":
            return average_rate(network, model)
        if self.kind == "throughput":
            return self.bandwidth_mhz * shared_rate(network, model)
        return float(coverage(network, self.threshold_db, model))

    def measured(self, simulation: Simulation) -> tuple[float, float]:
        """What a simulation found, and its standard error, in the unit of ``level``."""
        if self.kind == "rate":
            return simulation.rate, simulation.rate_se
        if self.kind == "throughput":
            scale = self.bandwidth_mhz
            return scale * simulation.shared_rate, scale * simulation.shared_rate_se
        return simulation.coverage(self.threshold_db), simulation.coverage_se(self.threshold_db)

    def describe(self, value: float | None = None) -> str:
        """The level, or another value of the same quantity, in words."""
        value = self.level if value is None else value
        if self.kind == "rate":
            return f"an average rate of {value:.4g} b/s/Hz"
        if self.kind == "throughput":
            return f"a shared throughput of {value:.4g} Mb/s over {self.bandwidth_mhz:g} MHz"
        return f"a coverage of {value:.4g} at an SINR of {self.threshold_db:g} dB"


def requirements(target: Target | float) -> tuple[Requirement, ...]:
    """The parts of a target, in the order rate, throughput, coverage. A number is a rate."""
    target = as_target(target)
    parts = []
    if target.rate is not None:
        parts.append(Requirement("rate", target.rate))
    if target.throughput_mbps is not None and target.bandwidth_mhz is not None:
        parts.append(Requirement("throughput", target.throughput_mbps, target.bandwidth_mhz))
    if target.coverage is not None:
        parts.append(
            Requirement("coverage", target.coverage, threshold_db=target.coverage_threshold_db)
        )
    return tuple(parts)


def describe_target(target: Target | float) -> str:
    """A target in words, such as "an average rate of 2.4 b/s/Hz"."""
    return " and ".join(need.describe() for need in requirements(target))


def meets_target(network: Network, target: Target | float, model: str = "bound") -> bool:
    """Whether the network, as it stands, meets every part of the target."""
    return all(need.achieved(network, model) >= need.level for need in requirements(target))


def as_target(
    target_rate: Target | float | None,
    target_throughput_mbps: float | None = None,
    bandwidth_mhz: float | None = None,
    target_coverage: float | None = None,
    coverage_threshold_db: float | None = None,
) -> Target:
    """One :class:`~densenet_lib.targets.Target` from either way of giving it."""
    if not isinstance(target_rate, Target):
        return Target(
            rate=target_rate,
            throughput_mbps=target_throughput_mbps,
            bandwidth_mhz=bandwidth_mhz,
            coverage=target_coverage,
            coverage_threshold_db=0 if coverage_threshold_db is None else coverage_threshold_db,
        )
    keywords = (target_throughput_mbps, bandwidth_mhz, target_coverage, coverage_threshold_db)
    if any(keyword is not None for keyword in keywords):
        raise ValueError(
            "target_rate is a Target and target keywords are given too; put them in the Target"
        )
    return target_rate
