"""Solves with a sparse quasi-definite matrix whose diagonal changes.

Such a matrix has an LDLᵀ factorisation in any order. So the order is chosen once, for little fill,
and so is the place of every update, which leaves a factorisation nothing to look up.
"""

import numpy as np
from scipy import sparse

from shuc.base.arrays import Floats
from shuc.numerics.interior_point.ldl_kernel import (
    Blocks,
    factorise,
    factorise_columns,
    lay_out,
    substitute,
)
from shuc.numerics.interior_point.ordering_kernel import minimum_degree

_MOST_PLACES = 1 << 28
"""A gigabyte of them."""
_PANEL = 64
"""A last block of several times as many columns is factorised by matrix products."""


class TooDense(Exception):
    """The factors would take too much memory."""


class Factors:
    """Of [[diagonal, matrixᵀ], [matrix, diagonal]]: the matrix's columns first, then its rows."""

    def __init__(self, matrix: sparse.csr_array, transposed: sparse.csr_array) -> None:
        size = sum(matrix.shape)
        width = matrix.shape[1]
        indptr = np.append(transposed.indptr[:-1], transposed.nnz + matrix.indptr).astype(np.int32)
        indices = np.append(transposed.indices + width, matrix.indices).astype(np.int32)
        order, first, starts, members = minimum_degree(indptr, indices)
        widths, depths = np.diff(first).astype(np.int64), np.diff(starts).astype(np.int64)
        base = np.append(0, np.cumsum(widths * (widths + depths)))
        if 4 * base[-1] + depths @ depths // 2 > _MOST_PLACES:
            raise TooDense
        position = np.empty_like(order)
        position[order] = np.arange(size)
        entries = np.ones(len(members), dtype=bool), position[members], starts
        # Transposing twice sorts the rows in linear time.
        rows = sparse.csr_array(entries, shape=(len(widths), size)).tocsc().tocsr().indices
        self._blocks = Blocks(*(part.astype(np.uint32) for part in (first, starts, rows, base)))
        slots, diagonal, self._targets = lay_out(self._blocks, order, position, indptr, indices)
        self._entries, self._values = np.zeros((2, base[-1] + 1))
        self._entries[slots] = np.append(transposed.data, matrix.data)
        self._on_columns, self._on_rows = np.split(diagonal, [width])
        self._order = order.view(np.uint32)
        self._pivots, self._work = np.empty((2, size))

    def update(self, on_columns: Floats, on_rows: Floats | float) -> None:
        self._values[:] = self._entries
        self._values[self._on_columns] = on_columns
        self._values[self._on_rows] = on_rows
        blocks = self._blocks
        top, end = blocks.first[-2:].tolist()
        is_wide = end - top > 4 * _PANEL
        narrow = blocks._replace(first=blocks.first[:-1]) if is_wide else blocks
        factorise(narrow, self._targets, self._values, self._pivots, self._work)
        if is_wide:
            columns = self._values[blocks.base[-2] : blocks.base[-1]].reshape(end - top, -1)
            _factorise_dense(columns, self._pivots[top:])

    def solve(self, side: Floats) -> Floats:
        return substitute(self._blocks, self._order, self._values, self._pivots, side)


def _factorise_dense(columns: Floats, pivots: Floats) -> None:
    """Rows that tie all scenarios leave such a block, which then takes most of the time."""
    for top in range(0, len(pivots), _PANEL):
        own = slice(top, top + _PANEL)
        done = columns[:top, top:]
        panel = columns[own, top:] - (done[:, :_PANEL].T * pivots[:top]) @ done
        factorise_columns(panel.ravel(), pivots[own])
        columns[own, top:] = panel
