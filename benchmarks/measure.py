"""Time, memory and tables, shared by the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable, Sequence


def cpu_seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Processor time of one call, averaged over ``repeats`` calls."""
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def peak_mb(work: Callable[[], object]) -> float:
    """The most memory that a call holds at once, beyond what Python already held."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def duration(seconds: float) -> str:
    """A time, rounded for people."""
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


class Table:
    """A Markdown table, printed row by row as the rows are measured."""

    def __init__(self, title: str, headings: Sequence[str], first_width: int = 34) -> None:
        self._widths = [first_width, *(max(len(heading), 8) for heading in headings[1:])]
        print(f"\n{title}\n")
        self.row(*headings)
        self.row(*("-" * width for width in self._widths))

    def row(self, *cells: str) -> None:
        """Print one row."""
        padded = (cell.ljust(width) for cell, width in zip(cells, self._widths, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)
