"""The whole book, and then the book again with one parameter changed."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

from benchmarks.measure import Table, duration

CHANGE = ("-p", "pico_bias_db", "9")


def _resident_mb(process: psutil.Process) -> float:
    """Memory of a process and all that it started. Shared libraries count once for each."""
    total = 0
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                total += member.memory_info().rss
    return total / 1e6


def _build(*options: str) -> tuple[str, str]:
    start, peak_mb = time.perf_counter(), 0.0
    with psutil.Popen([sys.executable, "-m", "densenet_lib", "build", *options]) as build:
        while build.poll() is None:
            peak_mb = max(peak_mb, _resident_mb(build))
            with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                build.wait(0.2)
    if build.returncode:
        raise SystemExit("The build failed, so there is nothing to time.")
    return duration(time.perf_counter() - start), f"{peak_mb:,.0f} MB"


def main() -> None:
    """Build twice into a temporary folder; print the elapsed time and the peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        whole = _build("--out", folder, "--fresh")
        again = _build("--out", folder, *CHANGE)
    table = Table("densenet build, on every core", ["Work", "Elapsed", "Peak memory"])
    table.row("The whole book", *whole)
    table.row(f"Again, with {' '.join(CHANGE)}", *again)
