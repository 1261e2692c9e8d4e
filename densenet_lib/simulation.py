"""The load-aware simulation of the paper's Appendix F."""

from functools import partial
from typing import Any

import numpy as np

from densenet_lib.checks import checked_number, suggestion
from densenet_lib.montecarlo.result import Simulation
from densenet_lib.montecarlo.runner import run
from densenet_lib.montecarlo.window import choose_window
from densenet_lib.network import Network
from densenet_lib.rate import average_rate

METHODS = ("fast", "plain")


def simulate(
    network: Network,
    *,
    tolerance: float = 0.01,
    method: str = "fast",
    rng: Any = None,
    n_jobs: int = 1,
) -> Simulation:
    """Simulate a network until its rate's 95 % half-width is within ``tolerance``."""
    tolerance = checked_number("tolerance", tolerance, above=0)
    if method not in METHODS:
        raise ValueError(f"method is {method!r}. {suggestion(str(method), METHODS)}")
    entropy = np.random.default_rng(rng).integers(2**32, size=4).tolist()
    window = choose_window(network, tolerance, controlled=method == "fast")
    known = average_rate(network, "full-load") if method == "fast" else None
    return run(
        window,
        partial(Simulation, network, window, full_load_rate=known),
        tolerance,
        entropy,
        n_jobs,
    )
