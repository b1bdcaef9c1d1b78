"""A minimum degree order of a symmetric matrix, and the supernodes of its factor, compiled.

Eliminating a block of vertices leaves its neighbours a clique. So a vertex's neighbours are its
own that are still there, and the members of the live cliques that hold it. A stored degree is only
a lower bound, and is counted again when it comes up. Vertices of high degree thus cost nothing.
"""

from typing import NamedTuple

import numpy as np

from shuc.base.arrays import Bools, Indices
from shuc.base.compiling import inner_kernel, kernel

_NONE = -1
_GONE = np.iinfo(np.int32).max
_DEEP = 24
"""Blocks with more rows are dense enough to gain from being merged."""
_ZEROS_ONE_IN = 6
"""A block may grow by one row in so many to take in more pivots, since wide blocks are quick."""


class _Graph(NamedTuple):
    """Clique k is members[starts[k]:starts[k + 1]]. A vertex's entries in `members` are chained."""

    indptr: Indices
    indices: Indices
    members: Indices
    starts: Indices
    is_live: Bools
    clique_of: Indices
    chain: Indices
    latest: Indices
    mark: Indices


class _Queue(NamedTuple):
    """A doubly linked list of vertices for each degree."""

    degree: Indices
    first: Indices
    after: Indices
    before: Indices


@inner_kernel
def _enqueue(queue: _Queue, vertex: int, degree: int) -> None:
    follower = queue.first[degree]
    queue.degree[vertex], queue.after[vertex], queue.before[vertex] = degree, follower, _NONE
    queue.first[degree] = vertex
    if follower != _NONE:
        queue.before[follower] = vertex


@inner_kernel
def _dequeue(queue: _Queue, vertex: int) -> None:
    before, after = queue.before[vertex], queue.after[vertex]
    if before == _NONE:
        queue.first[queue.degree[vertex]] = after
    else:
        queue.after[before] = after
    if after != _NONE:
        queue.before[after] = before


@inner_kernel
def _gather(graph: _Graph, vertex: int, stamp: int, top: int, limit: int) -> int:
    """Mark the neighbours that lack this stamp, and list them from members[top] on.

    It may stop early, once the list has passed `limit`.
    """
    members, mark = graph.members, graph.mark
    entry, previous = graph.latest[vertex], _NONE
    while entry != _NONE and top <= limit:
        clique = graph.clique_of[entry]
        if graph.is_live[clique]:
            previous = entry
            for other in members[graph.starts[clique] : graph.starts[clique + 1]]:
                if mark[other] < stamp:
                    mark[other], members[top], top = stamp, other, top + 1
        elif previous == _NONE:
            graph.latest[vertex] = graph.chain[entry]
        else:
            graph.chain[previous] = graph.chain[entry]
        entry = graph.chain[entry]
    if top <= limit:
        for other in graph.indices[graph.indptr[vertex] : graph.indptr[vertex + 1]]:
            if mark[other] < stamp:
                mark[other], members[top], top = stamp, other, top + 1
    return top


@inner_kernel
def _retire(graph: _Graph, vertex: int) -> None:
    graph.mark[vertex], entry = _GONE, graph.latest[vertex]
    while entry != _NONE:
        graph.is_live[graph.clique_of[entry]], entry = False, graph.chain[entry]


@inner_kernel
def _eliminate(graph: _Graph, queue: _Queue, order: Indices, first: Indices) -> int:
    """Return the number of blocks, or −1 if `members` is too short."""
    size, members, mark = len(order), graph.members, graph.mark
    done = blocks = stamp = least = 0
    while done < size:
        while queue.first[least] == _NONE:
            least += 1
        pivot, start, stamp = queue.first[least], graph.starts[blocks], stamp + 1
        if start + size > len(members):
            return -1
        _dequeue(queue, pivot)
        mark[pivot] = stamp
        top = _gather(graph, pivot, stamp, start, len(members))
        if top - start > least:
            _enqueue(queue, pivot, top - start)
            continue
        _retire(graph, pivot)
        order[done], done = pivot, done + 1
        widest = top - start + (top - start) // _ZEROS_ONE_IN
        at = start
        while at < top or (top - start > _DEEP and queue.first[least] != _NONE):
            # After its neighbours, a deep block tries the next in line, which may be its twin.
            vertex, is_member = members[at] if at < top else queue.first[least], at < top
            at += is_member
            if queue.degree[vertex] > widest or mark[vertex] == _GONE:
                continue
            was, mark[vertex] = mark[vertex], stamp
            reach = _gather(graph, vertex, stamp, top, start + widest)
            if reach - start <= widest:
                _dequeue(queue, vertex)
                _retire(graph, vertex)
                order[done], done, top = vertex, done + 1, reach
                continue
            mark[vertex] = was
            for other in members[top:reach]:
                mark[other] = 0
            if not is_member:
                break
        end = start
        for vertex in members[start:top]:
            if mark[vertex] != _GONE:
                members[end], graph.clique_of[end] = vertex, blocks
                graph.chain[end], graph.latest[vertex], end = graph.latest[vertex], end, end + 1
        for vertex in members[start:end]:
            degree = max(queue.degree[vertex] - (done - first[blocks]), end - start - 1)
            _dequeue(queue, vertex)
            _enqueue(queue, vertex, degree)
            least = min(least, degree)
        graph.is_live[blocks], blocks = True, blocks + 1
        graph.starts[blocks], first[blocks] = end, done
    return blocks


@kernel
def minimum_degree(indptr: Indices, indices: Indices) -> tuple[Indices, Indices, Indices, Indices]:
    """The order, where each block of pivots begins in it, and the blocks' other rows, as CSR.

    The pattern holds both triangles, and no diagonal.
    """
    size, room = len(indptr) - 1, 2 * len(indices) + 2 * len(indptr)
    while True:
        order, first = np.empty(size, np.int32), np.zeros(size + 1, np.int32)
        entries, links = np.empty((3, room), np.int32), np.full((5, size + 1), _NONE, np.int32)
        starts, is_live = np.zeros(size + 1, np.int32), np.zeros(size, np.bool_)
        mark = np.zeros(size, np.int32)
        graph = _Graph(
            indptr, indices, entries[0], starts, is_live, entries[1], entries[2], links[0], mark
        )
        queue = _Queue(links[1], links[2], links[3], links[4])
        for vertex in range(size - 1, -1, -1):
            _enqueue(queue, vertex, indptr[vertex + 1] - indptr[vertex])
        blocks = _eliminate(graph, queue, order, first)
        if blocks >= 0:
            return order, first[: blocks + 1], starts[: blocks + 1], entries[0][: starts[blocks]]
        room *= 4
