"""Arguments that may be one number or many."""

import math
import reprlib

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def checked_array(field: str, values: ArrayLike, *, at_least: float = -math.inf) -> Array:
    """Return ``values`` as an array of finite floats, or raise ``ValueError``."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise ValueError(
            f"{field} is {reprlib.repr(values)}; it must be a number or an array of numbers"
        )
    wrong = array[~np.isfinite(array) | (array < at_least)]
    if wrong.size:
        limit = f" of at least {at_least:g}" if at_least > -math.inf else ""
        verb = "holds" if array.ndim else "is"
        raise ValueError(f"{field} {verb} {wrong[0]:g}; it must be a finite number{limit}")
    return array.astype(np.float64)
