"""Run one of the benchmarks: ``python -m benchmarks [NAME]``."""

import argparse
import importlib
import os

BENCHMARKS = {
    "speed": "the library against its baselines (the default; about a minute)",
    "scale": "the simulator at extreme loads, and as the samples grow (a few minutes)",
    "window-bias": "how much the finite window moves the simulated rate (about ten minutes)",
    "error-bars": "how often the 95 % intervals cover, over 200 seeds (about ten minutes)",
    "book": "the whole book, then again with one parameter changed (a few minutes)",
}


def main() -> None:
    """Read the command line, and run the benchmark that it names."""
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        epilog="\n".join(f"{name:13}{what}" for name, what in BENCHMARKS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", nargs="?", default="speed", choices=BENCHMARKS)
    name = parser.parse_args().name
    # One core for both sides. NumPy reads these when it loads, so the import comes after.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    importlib.import_module(f"benchmarks.{name.replace('-', '_')}").main()


if __name__ == "__main__":
    main()
