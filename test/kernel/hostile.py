"""Arguments that no caller should give."""

import math

import numpy as np

ODD = (math.nan, math.inf, -math.inf, 1e300, -1e300, 1e-300, 0.0, -1.0, 1e9)


def spoiled(value, random):
    """With odd numbers here and there, and bytes or arrays that are empty, cut short or full of them."""
    if isinstance(value, tuple):
        parts = [spoiled(each, random) for each in value]
        if hasattr(value, "_fields"):
            return type(value)(*parts)
        return tuple(parts * int(random.choice([0, 1, 1, 9])))
    if random.random() > 0.08:
        return value
    if isinstance(value, bytes):
        return random.choice(
            [b"", value[:-3], value * 40, random.choice(ODD, len(value) // 8).tobytes(), None]
        )
    if isinstance(value, (np.ndarray, list)):
        value = np.ravel(value)
        with np.errstate(all="ignore"):
            odd = np.where(random.random(len(value)) < 0.3, random.choice(ODD, len(value)), value)
            odd = odd.astype(value.dtype)
        return [value[:0], value[:-1], np.tile(value, 3), odd, odd, "text"][random.integers(6)]
    if isinstance(value, complex):
        return complex(*random.choice(ODD, 2))
    return float(random.choice(ODD)) if isinstance(value, (int, float)) else None
