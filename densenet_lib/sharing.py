r"""What a user gets when its station splits its time equally among its users.

A user whose cell has area :math:`S` shares it with a Poisson number :math:`N` of others, of mean
:math:`λ_u S`. The shares on a busy station sum to 1, so the mean share is exactly

.. math:: E\Big[\frac{1}{1 + N}\Big] = \frac{P(\text{a station has a user})}{x},

with :math:`x` users per station. What is left to model is how the share varies with the rate.
"""

from dataclasses import replace

import numpy as np
from scipy.special import exprel

from densenet_lib.arrays import Array
from densenet_lib.association import CELL_AREA_SHAPE, cells_of
from densenet_lib.cell_areas import LOG_RANKS, cell_law, layout_of
from densenet_lib.network import NEPERS_PER_DB, Network
from densenet_lib.rate import tier_rates, without_empty_tiers

CROWDING = 0.80
"""How much more interference a small cell suffers, from ``python -m benchmarks.refined_fit``."""


def shared_rate(network: Network, model: str = "bound") -> float:
    r"""Mean of a user's rate over the number of users on its station, in b/s/Hz.

    Multiply by the bandwidth in MHz for a throughput in Mb/s. The models differ in their cells:

    - The paper's four give all of a tier's cells one area, so the mean share is
      :math:`(1 - e^{-x})/x`. ``"thinned"`` has Gamma-distributed areas, so it is
      :math:`\varphi/x`. All five take the share to be independent of the rate.
    - ``"refined"`` does not. A user near its station has a high rate and, on average, a small
      cell; that is derived. At a given distance a small cell also means close interferers; the
      size of that effect is one fitted constant.

    The errors are those of :func:`~densenet_lib.rate.average_rate`.
    """
    network = without_empty_tiers(network)
    if model == "refined":
        return _refined_shared_rate(network)
    area_km2 = cells_of(network).area_km2
    users = network.users_per_km2 * area_km2
    shares = _mean_share(users, 1 / CELL_AREA_SHAPE) if model == "thinned" else exprel(-users)
    return float(network.densities_per_km2 * area_km2 @ (tier_rates(network, model) * shares))


def _mean_share(users: Array, variance: Array | float) -> Array:
    """φ/x for Gamma-distributed areas of that relative variance. It is 1 with no users."""
    log_base = np.log1p(users * variance)
    return exprel(-log_base / variance) / exprel(log_base)


def _refined_shared_rate(network: Network) -> float:
    cells = cells_of(network)
    layout, unit_level, slope = layout_of(network, cells.log_reach)
    variance, variance_due_to, served, own_area = cell_law(layout)
    users = network.users_per_km2 * cells.area_km2
    association = network.densities_per_km2 * cells.area_km2
    mean_share = _mean_share(users, variance)

    # The relative variance of a user's own cell that its serving rank does not explain.
    second_moment = (1 + variance) * (1 + 2 * variance)
    unexplained = np.clip(second_moment / (served * own_area**2).sum(axis=1) - 1, 1e-6, 0.9)
    rest = 1 - unexplained[:, None]
    shares = _mean_share(users[:, None] * own_area * rest, 1 / rest - 1)
    shares *= (mean_share / (served * shares).sum(axis=1))[:, None]

    def share_at(distances_km: Array) -> Array:
        levels = 2 * np.log(np.maximum(distances_km, 1e-300)).T / cells.delta
        log_ranks = slope * (levels - cells.log_biased_power - unit_level).T
        pairs = zip(log_ranks, shares, strict=True)
        return np.array([np.interp(at, LOG_RANKS, share) for at, share in pairs])

    # Weighting users by their shares favours small cells, whose rivals are close. That acts like
    # stronger interference, which is an SINR gap with the noise turned down to match.
    active = users * mean_share
    fall = mean_share - (1 - active) / (1 + users * variance)  # -d(share)/d(ln area)
    pressure = fall * unexplained * (variance_due_to @ active) / (variance * cells.delta)
    log_gap = CROWDING * max(float(association @ pressure / (association @ mean_share)), 0)
    quieter = replace(network, noise_w=network.noise_w * np.exp(-log_gap))
    rates = tier_rates(quieter, "refined", sinr_gap_db=log_gap / NEPERS_PER_DB, weight=share_at)
    return float(association @ rates)
