"""What a simulation found."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from densenet_lib.checks import checked_number
from densenet_lib.montecarlo.tally import SINR_EDGES_DB, Estimate, Tally
from densenet_lib.montecarlo.window import Array, Window
from densenet_lib.network import Network


class Simulation:
    """Estimates from :func:`~densenet_lib.simulation.simulate`, each with a standard error.

    An estimate plus or minus 1.96 standard errors is a 95 % interval. Per-tier results are arrays
    in tier order, and are 0 for a tier that had no station in any drop.

    Attributes
    ----------
    rate, rate_se : float
        Average rate in b/s/Hz of a user who has a station to itself.
    shared_rate, shared_rate_se : float
        The same, with each station's time split equally among its users.
    drops, probes, links : int
        The work done: independent networks, typical users measured, and radio links drawn.
    window_km : float
        The side of the torus.
    """

    def __init__(
        self, network: Network, window: Window, tally: Tally, full_load_rate: float | None
    ) -> None:
        self._network, self._tally = network, tally
        self._uses_analysis = full_load_rate is not None
        self.drops = tally.drops
        self.probes = tally.drops * window.probes_per_side**2
        self.links = int(tally.total("links")[0])
        self.window_km = window.side_km

        self._mean_stations = np.array([layer.mean_stations for layer in window.layers])
        expected = np.append(self._mean_stations, window.mean_users * window.first_wave)
        counts = np.hstack([tally.means("stations"), tally.means("first_users")])
        # A count that is nearly always 0 would be fitted from one or two drops.
        self._controls = (counts - expected)[:, expected >= 1]
        if full_load_rate is not None:
            surprise = tally.means("full_load_rate") - full_load_rate
            self._controls = np.hstack([self._controls, surprise])

        rates = np.hstack([tally.means("rate"), tally.means("shared_rate")])
        value, se = tally.estimate(rates, self._controls)
        self.rate, self.shared_rate = map(float, np.maximum(value, 0))
        self.rate_se, self.shared_rate_se = map(float, se)
        if self._uses_analysis:
            # In a crowded network the control is almost the rate itself, and the scatter misses
            # the rare idle station that was not met. One such station is worth about this much.
            unseen = min(self.rate, 2) / tally.total("stations").sum()
            self.rate_se = float(np.hypot(self.rate_se, unseen))

    def __repr__(self) -> str:
        return (
            f"Simulation(rate={self.rate:.4f}, rate_se={self.rate_se:.2g}, "
            f"shared_rate={self.shared_rate:.4f}, drops={self.drops})"
        )

    @property
    def activity(self) -> Array:
        """The fraction of each tier's stations that are awake."""
        return self._per_tier(np.clip(self._activity.value, 0, 1))

    @property
    def activity_se(self) -> Array:
        """Standard error of :attr:`activity`."""
        return self._per_tier(self._activity.se)

    @property
    def association(self) -> Array:
        """The fraction of users that each tier serves."""
        return self._per_tier(np.clip(self._association.value, 0, 1))

    @property
    def association_se(self) -> Array:
        """Standard error of :attr:`association`."""
        return self._per_tier(self._association.se)

    def coverage(self, threshold_db: ArrayLike) -> Any:
        """The fraction of users whose SINR exceeds a threshold, or each of an array of them."""
        return self._coverage(threshold_db)[0]

    def coverage_se(self, threshold_db: ArrayLike) -> Any:
        """Standard error of :meth:`coverage`."""
        return self._coverage(threshold_db)[1]

    def rate_quantile(self, fraction: float) -> float:
        """The rate in b/s/Hz that this fraction of users falls below; 0.05 is the cell edge."""
        fraction = checked_number("fraction", fraction, above=0, below=1)
        return float(np.log2(1 + 10 ** (self._quantile_db(fraction) / 10)))

    def rate_quantile_se(self, fraction: float) -> float:
        """Standard error of :meth:`rate_quantile`."""
        fraction = checked_number("fraction", fraction, above=0, below=1)
        se = np.interp(self._quantile_db(fraction), SINR_EDGES_DB, self._curve.se)
        ends_db = np.array([self._quantile_db(fraction + k * se) for k in (-2, 2)])
        return float(np.ptp(np.log2(1 + 10 ** (ends_db / 10))) / 4)

    def _per_tier(self, per_layer: Array) -> Array:
        values = np.zeros(len(self._network.tiers))
        values[self._network.densities_per_km2 > 0] = per_layer
        return values

    @cached_property
    def _activity(self) -> Estimate:
        tally = self._tally
        seen = np.maximum(tally.total("stations"), 1)
        ratio = tally.total("awake") / seen
        excess = (tally.means("awake") - ratio * tally.means("stations")) * tally.drops / seen
        correction, se = tally.estimate(excess, self._controls)
        return Estimate(ratio + correction, np.hypot(se, (tally.total("stations") > 0) / seen))

    @cached_property
    def _association(self) -> Estimate:
        return self._tally.estimate(self._tally.means("served"), self._controls)

    def _above_edges(self, name: str) -> Array:
        return self._tally.means(name)[:, ::-1].cumsum(axis=1)[:, ::-1]

    @cached_property
    def _curve(self) -> Estimate:
        return self._tally.estimate(self._above_edges("sinr"), self._controls)

    def _quantile_db(self, fraction: float) -> float:
        return float(
            np.interp(fraction, np.maximum.accumulate(1 - self._curve.value), SINR_EDGES_DB)
        )

    def _coverage(self, threshold_db: ArrayLike) -> tuple[Any, Any]:
        thresholds = _checked_thresholds(threshold_db)
        flat = thresholds.ravel()
        value = np.interp(flat, SINR_EDGES_DB, self._curve.value)
        se = np.interp(flat, SINR_EDGES_DB, self._curve.se)
        # No error is smaller than one probe, even where every probe agreed.
        value, se = np.clip(value, 0, 1), np.hypot(se, 1 / self.probes)
        if thresholds.ndim == 0:
            return float(value[0]), float(se[0])
        return value.reshape(thresholds.shape), se.reshape(thresholds.shape)


def _checked_thresholds(threshold_db: ArrayLike) -> Array:
    thresholds = np.asarray(threshold_db)
    if thresholds.dtype.kind not in "iuf" or not np.isfinite(thresholds).all():
        raise ValueError(f"threshold_db is {threshold_db!r}; it must be one or more finite numbers")
    return thresholds.astype(float)
