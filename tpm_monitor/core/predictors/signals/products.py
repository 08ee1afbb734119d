"""Matrix products that stay on one core."""

from __future__ import annotations

import numpy as np

# OpenBLAS starts threads above this many multiplications. On a busy machine they wait longer than they work.
ON_ONE_CORE = 1 << 18


def product(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`rows @ matrix`, a few rows at a time."""
    matrix, count = np.ascontiguousarray(matrix), max(ON_ONE_CORE // matrix.size, 1)
    result = np.empty((*rows.shape[:-1], matrix.shape[1]))
    for first in range(0, rows.shape[-2], count):
        part = ..., slice(first, first + count), slice(None)
        np.matmul(rows[part], matrix, out=result[part])
    return result
