"""Brute force and the definition of finger lists, from a table of distances."""

import numpy as np


def defined_lists(distances, first_rank, alpha):
    """(radius, members) of each finger list, given the distances to the successors from `first_rank` on."""
    members = [(distance, first_rank + t) for t, distance in enumerate(distances[:alpha])]
    lists = []

    def record():
        lists.append((max(members)[0] if members else 0, sorted(rank for _, rank in members)))

    record()
    for t in range(alpha, len(distances)):
        if distances[t] < lists[-1][0]:
            members.remove(max(members))
            members.append((distances[t], first_rank + t))
            record()
    while members:
        members.remove(max(members))
        record()
    return lists


def assert_nearest(index, queries, table, k, rtol=1e-12):
    distances, rows = index.query(queries, k)
    expected = np.argsort(table, axis=1, kind="stable")[:, :k]
    np.testing.assert_array_equal(rows, expected)
    np.testing.assert_allclose(distances, np.take_along_axis(table, expected, axis=1), rtol=rtol)


def assert_ranges(index, queries, table, r):
    inside = table <= np.reshape(r, (-1, 1))
    np.testing.assert_array_equal(index.query_radius(queries, r, count_only=True), inside.sum(axis=1))
    by_row = index.query_radius(queries, r)
    by_distance, distances = index.query_radius(queries, r, return_distance=True, sort_results=True)
    for q, row in enumerate(table):
        expected = np.flatnonzero(inside[q])
        assert by_row[q].tolist() == expected.tolist()
        assert by_distance[q].tolist() == expected[np.argsort(row[expected], kind="stable")].tolist()
        assert np.allclose(distances[q], row[by_distance[q]], rtol=1e-12, atol=0)
