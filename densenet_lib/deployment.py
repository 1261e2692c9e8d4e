"""The deployment that meets a target with the least power."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from densenet_lib.checks import checked_number
from densenet_lib.network import Network
from densenet_lib.search.mix import cheapest
from densenet_lib.search.problem import NoMinimumError, Problem, UnreachableTargetError
from densenet_lib.search.simplex import descend
from densenet_lib.service import Requirement, as_target, requirements
from densenet_lib.targets import Target

__all__ = [
    "Deployment",
    "NoMinimumError",
    "SimplexRun",
    "UnreachableTargetError",
    "always_on_power_w_per_km2",
    "nelder_mead",
    "optimal_deployment",
]


@dataclass(frozen=True)
class Deployment:
    network: Network
    rate: float
    power_w_per_km2: float
    free: tuple[str, ...]


@dataclass(frozen=True)
class SimplexRun:
    """Where one run of :func:`nelder_mead` stopped. It may fall short of the target.

    ``path_per_km2`` has the densities of all tiers at the start and after each iteration.
    """

    network: Network
    rate: float
    power_w_per_km2: float
    meets_target: bool
    converged: bool
    iterations: int
    path_per_km2: NDArray[np.float64]


def always_on_power_w_per_km2(network: Network) -> float:
    r"""Power with every station awake, :math:`\sum_t C_t \lambda_t`."""
    built = (tier for tier in network.tiers if tier.density_per_km2 > 0)
    return math.fsum(tier.density_per_km2 * tier.active_power_w for tier in built)


def optimal_deployment(
    network: Network,
    target_rate: Target | float | None = None,
    *,
    free: Iterable[str] | None = None,
    model: str = "bound",
    rng: np.random.Generator | int | None = None,
    target_throughput_mbps: float | None = None,
    bandwidth_mhz: float | None = None,
    target_coverage: float | None = None,
    coverage_threshold_db: float | None = None,
) -> Deployment:
    target = as_target(
        target_rate, target_throughput_mbps, bandwidth_mhz, target_coverage, coverage_threshold_db
    )
    problem = Problem.of(network, free_names(network, free), requirements(target), model)
    if network.users_per_km2 == 0:
        return Deployment(
            problem.network, math.nan, always_on_power_w_per_km2(problem.network), problem.free
        )
    best = problem.deployed(cheapest(problem))
    return Deployment(best, _rate(best, model), always_on_power_w_per_km2(best), problem.free)


def nelder_mead(
    network: Network,
    target_rate: Target | float,
    start: Mapping[str, float],
    *,
    max_iterations: int = 1000,
    penalty: float = 50,
    tolerance: float = 1e-6,
    step: float = 0.2,
    model: str = "bound",
) -> SimplexRun:
    r"""One run of the paper's search, with none of :func:`optimal_deployment`'s safeguards.

    It minimises :math:`W / W_0 + K \max(0, 1 - \mathcal{R} / \mathcal{R}_0)`, where :math:`W` is
    the power of the free tiers and :math:`W_0` its value at the start.

    Parameters
    ----------
    start
        The starting density of each free tier, by name. The other tiers stay as given.
    max_iterations
        The search stops after this many, converged or not.
    penalty
        The weight :math:`K`.
    tolerance, step
        The size of the simplex at the end and at the start, as fractions of :math:`W_0`.
    """
    first = network.with_densities(start)
    problem = Problem.of(network, free_names(network, start), requirements(target_rate), model)
    densities = np.array([first.tier(name).density_per_km2 for name in problem.free])
    if not densities.any():
        raise ValueError(f"start is {dict(start)!r}; it must give some tier a density above 0")
    checked_number("users_per_km2", network.users_per_km2, above=0)
    descent = descend(
        problem,
        densities,
        checked_number("penalty", penalty, above=0),
        max_iterations=int(checked_number("max_iterations", max_iterations, at_least=1)),
        tolerance=checked_number("tolerance", tolerance, above=0),
        step=checked_number("step", step, above=0),
    )
    last = problem.deployed(descent.densities)
    return SimplexRun(
        last,
        _rate(last, model),
        always_on_power_w_per_km2(last),
        meets_target=problem.margin(descent.densities) >= 0,
        converged=descent.converged,
        iterations=len(descent.path) - 1,
        path_per_km2=np.array([problem.deployed(p).densities_per_km2 for p in descent.path]),
    )


def free_names(network: Network, free: Iterable[str] | None) -> tuple[str, ...]:
    """The free tiers' names, checked and in tier order. None means every tier."""
    if not isinstance(network, Network):
        raise ValueError(f"network is {network!r}; it must be a Network")
    if free is None:
        return network.names
    if not isinstance(free, Iterable):
        raise ValueError(f"free is {free!r}; it must be a list of tier names, or None for all")
    try:
        chosen = {network.tier(name).name for name in ([free] if isinstance(free, str) else free)}
    except ValueError as error:
        raise ValueError(f"free: {error}") from None
    return tuple(name for name in network.names if name in chosen)


def _rate(network: Network, model: str) -> float:
    return Requirement("rate", 1).achieved(network, model)
