r"""Our refined model: how busy a user's neighbouring stations are, given where they stand."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from densenet_lib.arrays import Array
from densenet_lib.cell_areas import (
    SERVING_ROOTS,
    Layout,
    area_variances,
    layout_of,
    nearby_areas,
    spline_weights,
)
from densenet_lib.network import NEPERS_PER_DB, Network

# How far the root of an interferer's rank exceeds the serving one's. The last is out of reach.
_GAPS = np.array([0.0, 0.3, 0.7, 1.3, 2.3, 4.5, 10.0, 30.0])
_NODE_RANKS = (SERVING_ROOTS[:, None] + _GAPS[:-1]) ** 2

_STEP = 0.5
_LOG_SERVING_RANKS = np.arange(-9, 3.1, _STEP)
# An interferer's rank over the serving one's, less 1.
_EXCESS_RATIOS = np.exp(np.arange(-5, 13.1, _STEP))
_LOG_RATIOS = np.log1p(_EXCESS_RATIOS)


class Neighbours(NamedTuple):
    """Active interferers beyond those that the tiers' mean activities account for."""

    surplus: Array
    """Their mean number over the serving rank, by serving tier and rank, and by tier and ratio."""
    log_gain: Array
    nakagami_m: Array
    unit_level: float
    slope: float

    def exponents(self, serving: int, levels: Array, log_u: Array, terms: int = 1) -> Array:
        """What they add to -ln MGF and to its series, by term, level and u."""
        m = self.nakagami_m[:, None]
        log_ratio = self.log_gain[:, None] + log_u
        log_silent = -np.logaddexp(0.0, log_ratio)
        kernels = -np.expm1(m * log_silent)[None]
        if terms > 1:
            order = np.arange(1.0, terms)[:, None, None]
            ways = gammaln(m + order) - gammaln(m) - gammaln(order + 1)
            chances = np.exp(ways + m * log_silent - order * np.logaddexp(0.0, -log_ratio))
            kernels = np.concatenate([kernels, chances])
        table = self.surplus[serving] @ kernels

        log_rank = np.minimum(self.slope * (levels - self.unit_level), _LOG_SERVING_RANKS[-1])
        place = np.maximum(log_rank - _LOG_SERVING_RANKS[0], 0) / _STEP
        row, column = np.minimum(place.astype(np.intp), table.shape[1] - 2), np.arange(log_u.size)
        below, above = table[:, row, column], table[:, row + 1, column]
        return np.exp(log_rank) * (below + (place - row) * (above - below))

    def factors(self, levels: Array, log_u: Array) -> Array:
        """What they multiply the MGF by, by serving tier, level and u."""
        added = [self.exponents(tier, levels, log_u)[0] for tier in range(len(self.surplus))]
        # The cap acts only where the rest of the MGF is already 0.
        return np.exp(np.minimum(-np.array(added), 300.0))


def refined_activity(network: Network, log_reach: Array, users: Array) -> Array:
    """Mean activity of each tier, with its own law of cell areas."""
    return _busy(users, area_variances(layout_of(network, log_reach)[0]))


def neighbours_of(network: Network, log_reach: Array, users: Array) -> Neighbours:
    """The refined model's correction to independent thinning."""
    layout, unit_level, slope = layout_of(network, log_reach)
    mean = _busy(users, area_variances(layout))[:, None, None]
    near = _near_activity(layout, users)
    change = (near - mean).reshape(*near.shape[:2], -1) @ _to_grid()
    change = np.clip(change.reshape(*near.shape[:2], _LOG_SERVING_RANKS.size, -1), -mean, 1 - mean)

    counts = layout.counts(np.exp(_LOG_SERVING_RANKS[:, None] + _LOG_RATIOS))
    widths = _STEP * _EXCESS_RATIOS * np.exp(-_LOG_RATIOS - _LOG_SERVING_RANKS[:, None])
    surplus = change * (counts * widths * np.array(layout.growth)[:, None, None])
    m, bias_db = np.array([(tier.nakagami_m, tier.bias_db) for tier in network.tiers]).T
    log_gain = -(np.log(m) + NEPERS_PER_DB * bias_db)[:, None] - _LOG_RATIOS / slope
    return Neighbours(
        surplus.swapaxes(1, 2).reshape(len(m), _LOG_SERVING_RANKS.size, -1),
        log_gain.ravel(),
        np.repeat(m, _LOG_RATIOS.size),
        unit_level,
        slope,
    )


def _near_activity(layout: Layout, users: Array) -> Array:
    return _busy(users[:, None, None] * _areas(layout), area_variances(layout)[:, None, None])


def _busy(users: Array, variance: Array) -> Array:
    return -np.expm1(-np.log1p(users * variance) / variance)


@lru_cache(maxsize=256)
def _areas(layout: Layout) -> Array:
    """Relative cell areas, by serving tier, interfering tier, serving rank and gap."""
    serving_ranks, tiers = SERVING_ROOTS[:, None] ** 2, range(len(layout.share))
    return np.stack([nearby_areas(layout, t, serving_ranks, _NODE_RANKS) for t in tiers], axis=1)


@cache
def _to_grid() -> Array:
    """The matrix that takes values at the nodes to the grid of serving ranks and ratios."""
    roots = np.exp(_LOG_SERVING_RANKS / 2)
    gaps = np.outer(roots, np.expm1(_LOG_RATIOS / 2))
    across = spline_weights(np.log1p(_GAPS), np.log1p(gaps))[..., :-1]
    weights = np.einsum("ri,rvj->ijrv", spline_weights(SERVING_ROOTS, roots), across)
    return weights.reshape(_NODE_RANKS.size, -1)
