"""The LDLᵀ factorisation without pivoting, by blocks of pivots, compiled.

Block b has the pivots first[b]:first[b + 1], and under them the rows[starts[b]:starts[b + 1]], in
order. Its columns lie one after another from values[base[b]], each at the block's full height.
Most blocks are single short columns, so they have a path of their own.
"""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Floats, Indices, Ints, Places
from shuc.base.compiling import inner_kernel, kernel, vector_kernel

_NONE = -1
_ONE = np.uint64(1)


class Blocks(NamedTuple):
    first: Places
    starts: Places
    rows: Places
    base: Places


@kernel
def lay_out(
    blocks: Blocks, order: Indices, position: Indices, indptr: Indices, indices: Indices
) -> tuple[Places, Ints, Places]:
    """The places in `values` of the entries off the diagonal, of those on it, and of updates.

    Entries above the diagonal go to one spare place at the end. A block updates the lower triangle
    of its rows, column by column. It waits in the list of the block that holds its next row.
    """
    first, starts, rows, base = blocks
    count, place = len(first) - 1, np.empty(len(order), np.int64)
    diagonal = np.empty(len(order), np.int64)
    block_of, written = np.empty(len(order), np.int32), np.zeros(count + 1, np.int64)
    for block in range(count):
        block_of[first[block] : first[block + 1]] = block
        depth = np.int64(starts[block + 1] - starts[block])
        written[block + 1] = written[block] + depth * (depth + 1) // 2
    slots, targets = np.full(len(indices), base[-1]), np.empty(written[-1], np.uint32)
    waiting, behind, cursor = np.full(count, _NONE), np.empty(count, np.int64), starts.copy()
    for block in range(count):
        top, width = np.int64(first[block]), np.int64(first[block + 1] - first[block])
        height = width + np.int64(starts[block + 1] - starts[block])
        for k in range(height):
            place[top + k if k < width else np.int64(rows[starts[block] + k - width])] = k
        for k in range(width):
            diagonal[order[top + k]] = base[block] + k * height + k
            for entry in range(indptr[order[top + k]], indptr[order[top + k] + 1]):
                if position[indices[entry]] > top + k:
                    slots[entry] = base[block] + k * height + place[position[indices[entry]]]
        source, behind[block] = block, waiting[block]
        while source != _NONE:
            at, end, follower = np.int64(cursor[source]), starts[source + 1], behind[source]
            while at < end and rows[at] < top + width:
                column, out = base[block] + (rows[at] - top) * height, written[source] - at
                for i in range(at, end):
                    targets[out + i] = column + place[rows[i]]
                written[source], at = out + end, at + 1
            if at < end:
                later = block_of[rows[at]]
                cursor[source], behind[source], waiting[later] = at, waiting[later], source
            source = follower
    return slots, diagonal, targets


@vector_kernel
def _subtract_columns(out: Floats, columns: Floats, height: int, pivots: Floats) -> None:
    """out −= Σ column × pivot × the column's top entry. Columns begin `height` apart."""
    size, whole = len(out), len(pivots) // 4 * 4
    for k in range(0, whole, 4):
        a, b = columns[k * height :], columns[(k + 1) * height :]
        c, d = columns[(k + 2) * height :], columns[(k + 3) * height :]
        p, q = a[0] * pivots[k], b[0] * pivots[k + 1]
        r, s = c[0] * pivots[k + 2], d[0] * pivots[k + 3]
        for i in range(size):
            out[i] -= p * a[i] + q * b[i] + r * c[i] + s * d[i]
    for k in range(whole, len(pivots)):
        a = columns[k * height :]
        p = a[0] * pivots[k]
        for i in range(size):
            out[i] -= p * a[i]


@vector_kernel
def factorise_columns(own: Floats, pivots: Floats) -> None:
    """One block, whose columns have had all updates from outside it."""
    height = len(own) // len(pivots)
    for k in range(len(pivots)):
        column = own[k * height + k : (k + 1) * height]
        _subtract_columns(column, own[k:], height, pivots[:k])
        pivots[k], inverse = column[0], 1 / column[0]
        for i in range(len(column)):
            column[i] *= inverse


@vector_kernel
def _factorise_block(
    own: Floats, pivots: Floats, values: Floats, targets: Places, work: Floats
) -> None:
    width, height, done = len(pivots), len(own) // len(pivots), 0
    factorise_columns(own, pivots)
    for row in range(width, height):
        change, places = work[: height - row], targets[done:]
        for i in range(len(change)):
            change[i] = 0.0
        _subtract_columns(change, own[row:], height, pivots)
        for i in range(len(change)):
            values[places[i]] += change[i]
        done += len(change)


@vector_kernel
def factorise(
    blocks: Blocks, targets: Places, values: Floats, pivots: Floats, work: Floats
) -> None:
    """Turn the matrix in `values` into L, and write D to `pivots`."""
    first, starts, _, base = blocks
    done = np.uint64(0)
    for block in range(len(first) - 1):
        head, end = np.uint64(base[block]), np.uint64(base[block + 1])
        if first[block + 1] - first[block] > 1:
            own = pivots[first[block] : first[block + 1]]
            _factorise_block(values[head:end], own, values, targets[done:], work)
            depth = np.uint64(starts[block + 1] - starts[block])
            done += depth * (depth + _ONE) >> _ONE
            continue
        pivots[first[block]], inverse, j = values[head], 1 / values[head], head + _ONE
        while j < end:
            factor, i = values[j] * inverse, j
            while i < end:
                values[targets[done]] -= factor * values[i]
                done, i = done + _ONE, i + _ONE
            values[j], j = factor, j + _ONE


@vector_kernel
def _forward_block(own: Floats, top: Floats, below: Places, x: Floats, work: Floats) -> None:
    width, height = len(top), len(top) + len(below)
    for k in range(height):
        work[k] = top[k] if k < width else 0.0
    for k in range(width):
        column, rest = own[k * height + k + 1 :], work[k + 1 : height]
        known = top[k] = work[k]
        for i in range(len(rest)):
            rest[i] -= known * column[i]
    for i in range(len(below)):
        x[below[i]] += work[width + i]


@vector_kernel
def _backward_block(own: Floats, top: Floats, below: Places, x: Floats, work: Floats) -> None:
    width, height = len(top), len(top) + len(below)
    for i in range(len(below)):
        work[width + i] = x[below[i]]
    for k in range(width - 1, -1, -1):
        column, rest, total = own[k * height + k + 1 :], work[k + 1 : height], 0.0
        for i in range(len(rest)):
            total += column[i] * rest[i]
        work[k] = top[k] = top[k] - total


@inner_kernel
def _sweep(blocks: Blocks, values: Floats, pivots: Floats, x: Floats, work: Floats) -> None:
    """x ← L⁻ᵀ D⁻¹ L⁻¹ x, in the pivots' order."""
    first, starts, rows, base = blocks
    for block in range(len(first) - 1):
        top, at, end = first[block], np.uint64(starts[block]), np.uint64(starts[block + 1])
        if first[block + 1] - top > 1:
            _forward_block(values[base[block] :], x[top : first[block + 1]], rows[at:end], x, work)
            continue
        known, entry = x[top], base[block] + _ONE
        while at < end:
            x[rows[at]] -= known * values[entry]
            at, entry = at + _ONE, entry + _ONE
    for i in range(len(x)):
        x[i] /= pivots[i]
    for back in range(len(first) - 1):
        block = len(first) - 2 - back
        top, at, end = first[block], np.uint64(starts[block]), np.uint64(starts[block + 1])
        if first[block + 1] - top > 1:
            own = x[top : first[block + 1]]
            _backward_block(values[base[block] :], own, rows[at:end], x, work)
            continue
        total, entry = x[top], base[block] + _ONE
        while at < end:
            total -= values[entry] * x[rows[at]]
            at, entry = at + _ONE, entry + _ONE
        x[top] = total


@kernel
def substitute(
    blocks: Blocks, order: Places, values: Floats, pivots: Floats, side: Floats
) -> Floats:
    x, solution = np.empty(len(side)), np.empty(len(side))
    for i in range(len(side)):
        x[i] = side[order[i]]
    _sweep(blocks, values, pivots, x, solution)
    for i in range(len(side)):
        solution[order[i]] = x[i]
    return solution
