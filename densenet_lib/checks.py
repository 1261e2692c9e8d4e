"""Checks on arguments, with messages that name the field, its value and what is allowed."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real


def checked_number(
    field: str,
    value: object,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return ``value`` as a finite float inside the limits, or raise ``ValueError``."""
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    if (
        math.isfinite(number)
        and (above is None or number > above)
        and (at_least is None or number >= at_least)
        and (below is None or number < below)
        and (at_most is None or number <= at_most)
    ):
        return number
    limits = {"above": above, "of at least": at_least, "below": below, "of at most": at_most}
    allowed = " and".join(f" {w} {limit:g}" for w, limit in limits.items() if limit is not None)
    shown = f"{number:g}" if isinstance(value, float) else repr(value)
    raise ValueError(f"{field} is {shown}; it must be a finite number{allowed}")


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name nearest to a wrong one, or lists them all."""
    names = list(valid)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return f"Choose from {', '.join(map(repr, names))}." if names else "There is none to choose."
