"""Turn drops into estimates with honest errors, in memory that does not grow.

Probes in one drop share stations and users, so only whole drops are independent. Drops are dealt
in turn into a fixed number of groups, and the scatter between groups gives the error.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from densenet_lib.montecarlo.drop import Drop
from densenet_lib.montecarlo.window import Array

Z_95 = 1.959963984540054
GROUPS = 192
_STEP_DB = 0.25
SINR_EDGES_DB = np.arange(-150, 250 + _STEP_DB, _STEP_DB)

Summary = dict[str, Array]


class Estimate(NamedTuple):
    """Means, and their standard errors."""

    value: Array
    se: Array


def summarise(drop: Drop) -> Summary:
    """The means over a drop's probes, and its counts."""
    rate = np.log1p(drop.sinr) / np.log(2)
    probes = rate.size
    return {
        "rate": np.array([rate.sum() / probes]),
        "shared_rate": np.array([(rate * drop.time_share).sum() / probes]),
        "full_load_rate": np.array([np.log1p(drop.full_load_sinr).sum() / np.log(2) / probes]),
        "sinr": _histogram(drop.sinr),
        "full_load_sinr": _histogram(drop.full_load_sinr),
        "served": drop.served,
        "stations": drop.stations,
        "awake": drop.awake,
        "first_users": np.array([drop.first_users], dtype=float),
        "links": np.array([drop.links], dtype=float),
    }


def _histogram(sinr: Array) -> Array:
    """The fraction of probes from each edge up to the next. The last bin has no upper limit."""
    position = (10 * np.log10(sinr + 1e-300) - SINR_EDGES_DB[0]) / _STEP_DB + 1
    bins = np.minimum(np.maximum(position, 0), SINR_EDGES_DB.size).astype(np.intp)
    return np.bincount(bins, minlength=SINR_EDGES_DB.size + 1)[1:] / sinr.size


class Tally:
    """Sums of the drops' summaries, by group."""

    def __init__(self) -> None:
        self.drops = 0
        self._sums: Summary = {}

    def add(self, summary: Summary) -> None:
        """Count one more drop."""
        if not self._sums:
            self._sums = {name: np.zeros((GROUPS, row.size)) for name, row in summary.items()}
        for name, row in summary.items():
            self._sums[name][self.drops % GROUPS] += row
        self.drops += 1

    @property
    def _sizes(self) -> Array:
        groups = np.arange(min(self.drops, GROUPS))
        return (self.drops // GROUPS + (groups < self.drops % GROUPS))[:, None].astype(float)

    def means(self, name: str) -> Array:
        """The mean of a quantity over the drops of each group; one row per group."""
        return self._sums[name][: self.drops] / self._sizes

    def total(self, name: str) -> Array:
        """The sum of a quantity over all drops."""
        return self._sums[name].sum(axis=0)

    def estimate(self, values: Array, controls: Array) -> Estimate:
        """The mean of each column of ``values``, corrected by ``controls`` whose true mean is 0.

        The corrected mean is the intercept of a least-squares fit. Its error is widened by
        Student's factor, so that 1.96 errors make a 95 % interval even with few drops.
        """
        weights = np.sqrt(self._sizes)
        varying = controls[:, np.ptp(controls, axis=0) > 0]
        design = weights * np.column_stack([np.ones(len(values)), varying / varying.std(axis=0)])
        solver = np.linalg.pinv(design)
        fit = solver @ (weights * values)
        freedom = design.shape[0] - design.shape[1]
        variance = ((weights * values - design @ fit) ** 2).sum(axis=0) / freedom
        se = np.sqrt(variance * (solver[0] @ solver[0]))
        return Estimate(fit[0], se * stdtrit(freedom, 0.975) / Z_95)
