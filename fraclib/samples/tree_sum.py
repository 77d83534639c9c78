"""The fractional integral of a piecewise polynomial on any nodes, in O(N log N), by a tree code.

Cells are paired into groups, groups into larger ones, and so on. A node sees each distant group
through a few moments, and opens a near one, until only near single cells are left.
"""

import numpy as np

from ..numerics import Array, gauss, power
from .interpolants import far_series, near_integrals

_CHUNK = 2**12  # values at a time, so that the inner loop stays in the cache


def tree_sum(gamma: float, x: Array, pieces: Array) -> Array:
    """The integral of order gamma at the nodes x, with one column for each signal in `pieces`."""
    separation = max(2.0, gamma / 2)  # in widths of the group, for its series to converge fast
    series = far_series(gamma, 1 / (2 * separation + 1))
    t, w = gauss(len(series) // 2 + 3)
    of_cell = (np.vander(1 - 2 * t, len(series), True).T * w) @ np.vander(t, len(pieces), True)
    levels = [(x, np.tensordot(of_cell, pieces * np.diff(x)[:, None], 1))]
    while len(levels[-1][0]) > 2:
        levels.append(_pair_up(*levels[-1]))
    for _, moments in levels:
        moments *= series[:, None, None]

    result = np.zeros((len(x), pieces.shape[2]))
    nodes = np.arange(1, len(x))
    for node in np.array_split(nodes, min(len(nodes), 1 + result.size // _CHUNK)):
        group = np.zeros(len(node), dtype=int)
        for depth, (edges, moments) in reversed(list(enumerate(levels))):
            end = edges[group + 1]
            gap, width = x[node] - end, end - edges[group]
            is_far = gap >= separation * width
            far, near = np.flatnonzero(is_far), np.flatnonzero(~is_far)
            _scatter(result, node[far], _far(gamma, moments, group[far], gap[far], width[far]))
            node, group = node[near], group[near]
            if depth:
                node, group = node.repeat(2), 2 * group.repeat(2)
                group[1::2] += 1
                behind = np.flatnonzero(group << (depth - 1) < node)
                node, group = node[behind], group[behind]
        integrals = near_integrals(gamma, len(pieces), gap[near], width[near])
        _scatter(result, node, np.einsum("kp,kps->ps", integrals, pieces.take(group, axis=1)))
    return result


def _far(gamma: float, moments: Array, group: Array, gap: Array, width: Array) -> Array:
    distance = (gap + width / 2)[:, None]
    ratio = width[:, None] / (2 * distance)
    total, gathered = np.zeros((2, len(group), moments.shape[2]))
    for term in moments[::-1]:
        total *= ratio
        total += term.take(group, axis=0, out=gathered, mode="clip")
    return total * power(distance, gamma - 1)


def _pair_up(edges: Array, moments: Array) -> tuple[Array, Array]:
    """Merge groups in twos. Moments are about a group's centre, in units of its half-width."""
    parents = np.append(edges[:-1:2], edges[-1])
    share = np.diff(edges) / np.diff(parents).repeat(2)[: len(edges) - 1]
    shift = (1 - share)[:, None]
    shift[0::2] *= -1
    moved, scale = moments.copy(), np.ones((len(share), 1))
    for moment in moved[1:]:
        scale *= share[:, None]
        moment *= scale
    for j in range(1, len(moved)):  # the binomial theorem, by Pascal's triangle
        moved[j:] += shift * moved[j - 1 : -1]
    merged = moved[:, 0::2].copy()
    merged[:, : len(share) // 2] += moved[:, 1::2]
    return parents, merged


def _scatter(result: Array, sorted_rows: Array, values: Array) -> None:
    starts = np.flatnonzero(np.diff(sorted_rows, prepend=-1))
    result[sorted_rows[starts]] += np.add.reduceat(values, starts)
