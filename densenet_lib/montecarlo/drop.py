"""One drop: place stations and users, let the users wake stations, and measure with probes.

A probe is a typical user. It is added to the others, so its own station is awake, but no probe
disturbs another.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from densenet_lib.montecarlo.far_field import strong_links
from densenet_lib.montecarlo.neighbours import (
    BLOCK_CELLS,
    PROBE_RINGS,
    USER_RINGS,
    Grid,
    Indices,
    Points,
    in_block,
    scatter,
    spread,
)
from densenet_lib.montecarlo.window import Array, Layer, Window
from densenet_lib.network import NEPERS_PER_DB

_LINKS_AT_ONCE = 60_000  # bounds the memory, and keeps the arrays in the processor's cache


@dataclass(frozen=True)
class Drop:
    """What one drop measured."""

    sinr: Array  #: per probe
    full_load_sinr: Array  #: per probe, had every station been awake
    time_share: Array  #: per probe, the part of its station's time that it gets
    served: Array  #: per layer, the fraction of the probes that it serves
    stations: Array  #: per layer
    awake: Array  #: per layer
    first_users: int  #: in the first wave
    links: int  #: drawn in all


class _Links(NamedTuple):
    receiver: Indices
    station: Indices
    log_power: NDArray[np.float32]  # before fading


class _Stations:
    """The stations of one tier in one drop."""

    def __init__(self, layer: Layer, rng: np.random.Generator) -> None:
        self.layer, self.rng = layer, rng
        self.count = int(rng.poisson(layer.mean_stations))
        self.points = scatter(self.count, rng)
        self.grid = Grid(self.points, layer.near.cells)
        self.awake = np.zeros(self.count, dtype=bool)
        self.time_share = np.ones(self.count)
        self.links_drawn = 0

    def candidates(self, receivers: Points, rings: int) -> _Links:
        """The links that could serve each receiver, whether their stations are awake or not."""
        near = self.layer.near
        receiver, station, squared = self.grid.near(receivers, rings)
        links = _Links(receiver, station, self._shadowed(squared))
        if not near.reach or not self.count:
            return links
        reach = near.reach * (2 * rings + 1) / BLOCK_CELLS
        receiver, log_power = self._strong(receivers, 1.0, near.cells, rings, (0, reach))
        # Nothing ties a distant station's load to this receiver, so any station can play it.
        far = _Links(receiver, self.rng.integers(self.count, size=receiver.size), log_power)
        return _Links(*map(np.concatenate, zip(links, far, strict=True)))

    def settle(self) -> None:
        """Note who is awake, once the users have chosen."""
        self.activity = np.count_nonzero(self.awake) / max(self.count, 1)
        if self.layer.wide:
            self._awake_points = self.points[self.awake]
            self._awake_grid = Grid(self._awake_points, self.layer.wide.cells)

    def beyond_candidates_w(self, probes: Points) -> Array | float:
        """Interference from the awake stations that are not among a probe's candidates."""
        near, wide = self.layer.near, self.layer.wide
        if wide is None:
            return self.activity * near.far_w
        probe, station, squared = self._awake_grid.near(probes, PROBE_RINGS)
        log_power = self._shadowed(squared)
        close = np.flatnonzero(squared < 2 * ((PROBE_RINGS + 1) / near.cells) ** 2)
        seen = in_block(probes[probe[close]], self._awake_points[station[close]], near.cells)
        log_power[close[seen]] = -np.inf
        if near.reach:
            log_power[log_power > self._log_power(np.float32(near.reach**2))] = -np.inf
            between = (near.reach, wide.reach)
            far = self._strong(probes, self.activity, wide.cells, PROBE_RINGS, between)
            probe, log_power = np.append(probe, far[0]), np.append(log_power, far[1])
        return np.bincount(probe, self.faded_w(log_power), probes.size) + self.activity * wide.far_w

    def faded_w(self, log_power: NDArray[np.float32]) -> Array:
        """Received powers, with fresh Nakagami fading."""
        m = self.layer.tier.nakagami_m
        power = np.exp(log_power - math.log(m), dtype=np.float64)
        power *= self.rng.standard_gamma(m, log_power.size, dtype=np.float32)
        return power

    def _log_power(self, squared: NDArray[np.float32] | np.float32) -> NDArray[np.float32]:
        return self.layer.log_power - self.layer.tier.path_loss_exponent / 2 * np.log(squared)

    def _shadowed(self, squared: NDArray[np.float32]) -> NDArray[np.float32]:
        self.links_drawn += squared.size
        log_power = self._log_power(squared)
        if self.layer.sigma:
            log_power += self.layer.sigma * self.rng.standard_normal(squared.size, np.float32)
        return log_power

    def _strong(
        self, receivers: Points, awake: float, cells: int, rings: int, apparent: tuple[float, float]
    ) -> tuple[Indices, NDArray[np.float32]]:
        receiver, squared = strong_links(
            receivers,
            density=awake * self.layer.mean_stations,
            tilt=self.layer.tier.delta * self.layer.sigma,
            cells=cells,
            rings=rings,
            apparent=apparent,
            rng=self.rng,
        )
        self.links_drawn += squared.size
        return receiver, self._log_power(squared)


def play_drop(window: Window, rng: np.random.Generator) -> Drop:
    """Draw one network and measure it."""
    tiers = [_Stations(layer, rng) for layer in window.layers]
    first_users = _wake_stations(window, tiers, rng)
    for tier in tiers:
        tier.settle()
    probes = spread(window.probes_per_side, rng)
    parts = [
        _measure(probes[start:stop], tiers, window.noise_w)
        for start, stop in _chunks(probes.size, window.links_per_probe)
    ]
    sinr, full_load_sinr, time_share, serving_tier = map(np.concatenate, zip(*parts, strict=True))
    return Drop(
        sinr=sinr,
        full_load_sinr=full_load_sinr,
        time_share=time_share,
        served=np.bincount(serving_tier, minlength=len(tiers)) / probes.size,
        stations=np.array([tier.count for tier in tiers], dtype=float),
        awake=np.array([np.count_nonzero(tier.awake) for tier in tiers], dtype=float),
        first_users=first_users,
        links=sum(tier.links_drawn for tier in tiers),
    )


def _chunks(count: int, links_each: float) -> Iterator[tuple[int, int]]:
    size = max(int(_LINKS_AT_ONCE / links_each), 1)
    return ((start, min(start + size, count)) for start in range(0, count, size))


def _associate(
    receivers: Points, tiers: list[_Stations], rings: int
) -> list[tuple[_Links, Indices]]:
    """Each tier's links, and those among them that are their receiver's best, bias included."""
    links = [tier.candidates(receivers, rings) for tier in tiers]
    scores = [
        each.log_power + tier.layer.tier.bias_db * NEPERS_PER_DB
        for tier, each in zip(tiers, links, strict=True)
    ]
    best = np.full(receivers.size, -np.inf, dtype=np.float32)
    for each, score in zip(links, scores, strict=True):
        np.maximum.at(best, each.receiver, score)
    chosen = []
    for each, score in zip(links, scores, strict=True):
        winners = np.flatnonzero(score == best.take(each.receiver))
        best[each.receiver[winners]] = np.inf  # so that a tie has one winner
        link_of = np.full(receivers.size, -1)
        link_of[each.receiver[winners]] = winners
        chosen.append((each, link_of[link_of >= 0]))
    return chosen


def _wake_stations(window: Window, tiers: list[_Stations], rng: np.random.Generator) -> int:
    """Place the users in waves, until all are placed or no station is left asleep.

    Give each user an arrival time between 0 and 1. A station with N users waits 1/(N + 1) for the
    first, on average, and that is also the share of its time that a probe would get. So the wait
    for the first user is all that a station needs to know, and a crowd need not be placed in full.
    """
    links_each = window.links_per_probe * ((2 * USER_RINGS + 1) / BLOCK_CELLS) ** 2
    start, width, wave_sizes = 0.0, window.first_wave, []
    while True:
        wave_sizes.append(int(rng.poisson(window.mean_users * width)))
        arrivals = [np.zeros(tier.count, dtype=np.intp) for tier in tiers]
        for first, last in _chunks(wave_sizes[-1], links_each):
            choices = _associate(scatter(last - first, rng), tiers, USER_RINGS)
            for arrived, (links, winners) in zip(arrivals, choices, strict=True):
                np.add.at(arrived, links.station[winners], 1)
        for tier, arrived in zip(tiers, arrivals, strict=True):
            woken = (arrived > 0) & ~tier.awake
            tier.time_share[woken] = start + width / (arrived[woken] + 1)
            tier.awake |= woken
        start += width
        if start > 1 - 1e-12 or all(tier.awake.all() for tier in tiers):
            return wave_sizes[0]
        width = min(start / 2, 1 - start)


def _measure(
    probes: Points, tiers: list[_Stations], noise_w: float
) -> tuple[Array, Array, Array, Indices]:
    """Each probe's SINR, its SINR at full load, its share of time and its serving tier."""
    signal, time_share = np.zeros(probes.size), np.ones(probes.size)
    serving_tier = np.zeros(probes.size, dtype=np.intp)
    loaded, full = np.full(probes.size, noise_w), np.full(probes.size, noise_w)
    choices = _associate(probes, tiers, PROBE_RINGS)
    for index, (tier, (links, winners)) in enumerate(zip(tiers, choices, strict=True)):
        power = tier.faded_w(links.log_power)
        served = links.receiver[winners]
        signal[served] = power[winners]
        time_share[served] = tier.time_share[links.station[winners]]
        serving_tier[served] = index
        power[winners] = 0
        full += np.bincount(links.receiver, power, probes.size) + tier.layer.near.far_w
        power *= tier.awake.take(links.station)
        loaded += np.bincount(links.receiver, power, probes.size)
        loaded += tier.beyond_candidates_w(probes)
    return signal / loaded, signal / full, time_share, serving_tier
