"""The simulator at extreme loads, and as the samples grow."""

import time
from functools import partial

from benchmarks.appendix_f import URBAN_PICO
from benchmarks.measure import Table, duration, peak_mb
from densenet_lib.network import Network, Tier
from densenet_lib.simulation import simulate

_CROWDED = Network([Tier("cell", 1, 1)], users_per_km2=1000)
_DESERTED = Network([Tier("cell", 1000, 1)], users_per_km2=1)
_CASES = [
    ("1,000 users per station", _CROWDED, "fast", 0.01),
    ("1,000 users per station", _CROWDED, "plain", 0.01),
    ("1,000 stations per user", _DESERTED, "fast", 0.01),
    ("1,000 stations per user", _DESERTED, "plain", 0.01),
    ("urban picos", URBAN_PICO, "fast", 0.01),
    ("urban picos", URBAN_PICO, "fast", 0.01 / 10**0.5),
    ("urban picos", URBAN_PICO, "fast", 0.001),
]


def main() -> None:
    """Print time and peak memory."""
    table = Table(
        "Simulation on one core",
        ["Network", "Method", "Tolerance", "Probes measured", "Time", "Peak memory"],
    )
    for name, network, method, tolerance in _CASES:
        run = partial(simulate, network, tolerance=tolerance, method=method, rng=0)
        start = time.process_time()
        probes = run().probes
        cells = f"{tolerance:.2g}", f"{probes:,}", duration(time.process_time() - start)
        table.row(name, method, *cells, f"{peak_mb(run):.0f} MB")
