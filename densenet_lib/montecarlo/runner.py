"""Play drops until the rate is known well enough."""

import math
from collections.abc import Callable

import numpy as np

from densenet_lib.montecarlo.drop import play_drop
from densenet_lib.montecarlo.result import Simulation
from densenet_lib.montecarlo.tally import Z_95, Summary, Tally, summarise
from densenet_lib.montecarlo.window import Window

FEWEST_DROPS = 40


def play_drops(window: Window, entropy: list[int], numbers: range) -> list[Summary]:
    """Each drop has its own stream, so it does not matter who plays it, or when."""
    seeds = (np.random.SeedSequence(entropy, spawn_key=(number,)) for number in numbers)
    return [summarise(play_drop(window, np.random.default_rng(seed))) for seed in seeds]


def run(
    window: Window,
    read: Callable[[Tally], Simulation],
    tolerance: float,
    entropy: list[int],
    n_jobs: int,
) -> Simulation:
    tally = Tally()
    goal = FEWEST_DROPS + 2 * len(window.layers)
    while True:
        for number in range(tally.drops, goal):
            tally.add(*play_drops(window, entropy, range(number, number + 1)))
        result = read(tally)
        shortfall = (Z_95 * result.rate_se / tolerance) ** 2
        if shortfall <= 1:
            return result
        goal = math.ceil(1.1 * shortfall * tally.drops)
