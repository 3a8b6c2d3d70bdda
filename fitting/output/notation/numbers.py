"""Numbers as text."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats


def significant(values: ArrayLike, digits: int) -> Floats:
    return np.char.mod(f"%.{digits}g", np.asarray(values, dtype=float)).astype(float)


def exact(value: float) -> str:
    """With the digits that it has, and no others; empty where it is not known."""
    return "" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")


def rough(value: float, sign: str = "") -> str:
    """For a sentence: two digits, or a whole number."""
    return f"{value:{sign}.0f}" if 10 <= abs(value) < 1e5 else f"{value:{sign}#.2g}"


def as_percentage(fraction: float) -> str:
    return f"{exact(float(significant(100 * fraction, 2)))} %"


def aad_text(percent: float) -> str:
    """Two digits below 1 and three above, with no exponent in the usual range."""
    if math.isnan(percent):
        return "–"
    if not 1e-3 <= percent < 1e5:
        return f"{percent:.1e}" if percent else "0"
    decade = math.floor(math.log10(percent))
    return f"{percent:.{max((2 if decade >= 0 else 1) - decade, 0)}f}"


def mantissa_and_power(text: str) -> tuple[str, str]:
    """Of a number as Python writes it: `1.5e-07` gives 1.5 and -7. The power may be empty."""
    mantissa, _, power = text.partition("e")
    return mantissa.rstrip("."), power and str(int(power))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
