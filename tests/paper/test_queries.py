from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from mskl.paper import build, sampling_walk

from .oracle import KINDS, hard_points, lists_by_definition, manhattan_table, position


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("alpha", "n_jobs"), [(1, 1), (4, 3), (200, 1)])
def test_both_searches_equal_brute_force(kind, alpha, n_jobs):
    rng = np.random.default_rng(alpha)
    points = hard_points(kind, 120, rng)
    queries = np.vstack([points[:20] + rng.integers(-2, 3, points[:20].shape), points[:1] + 10**7])
    table = manhattan_table(queries, points)
    ascending = np.argsort(table, axis=1, kind="stable")
    run = build(points, "parallel", "manhattan", alpha=alpha, n_jobs=n_jobs)
    for search in ("binary", "align"):
        for k in (1, 7, 120):
            distances, rows = run.query(queries, k, search=search)
            assert rows.tolist() == ascending[:, :k].tolist()
            assert distances.tolist() == np.sort(table)[:, :k].tolist()
        for r in (0, np.sort(table)[:, 9], np.inf):
            inside = table <= np.reshape(r, (-1, 1))
            rows = run.query_radius(queries, r, search=search)
            assert [each.tolist() for each in rows] == [np.flatnonzero(each).tolist() for each in inside]
            sizes = run.query_radius(queries, r, count_only=True, search=search)
            assert sizes.tolist() == inside.sum(axis=1).tolist()
            rows, distances = run.query_radius(queries, r, return_distance=True, sort_results=True, search=search)
            for query, size in enumerate(sizes):
                assert rows[query].tolist() == ascending[query, :size].tolist()
                assert distances[query].tolist() == table[query, rows[query]].tolist()


def test_distances_and_radii_are_in_the_metrics_own_unit():
    run = build([[60, 1.5], [61, 0], [60, 0]], "sequential", "great_circle", alpha=1, order=[2, 1, 0])
    assert run.radii(0) == pytest.approx([111.195, 83.39, 0], abs=0.01)
    assert run.query([[60, 0]], 2)[0][0] == pytest.approx([0, 83.39], abs=0.01)
    assert run.query_radius([[60, 0]], 100)[0].tolist() == [0, 2]


def test_ties_are_between_reported_distances():
    places = np.random.default_rng(0).integers(-6, 7, (150, 2)) * 1.5
    run = build(places, "sequential", "great_circle", alpha=3)
    table = np.stack(run.query_radius(places, np.inf, return_distance=True)[1])
    ascending = np.argsort(table, kind="stable")
    for k in (2, 5, 9, 40):
        assert run.query(places, k)[1].tolist() == ascending[:, :k].tolist()
    assert np.stack(run.query_radius(places, np.inf, sort_results=True)).tolist() == ascending.tolist()


def test_nothing_to_do():
    run = build(np.ones((5, 3)), "parallel")
    assert [each.shape for each in run.query(np.empty((0, 3)), 2)] == [(0, 2), (0, 2)]
    assert run.query_radius(np.empty((0, 3)), 1).shape == (0,)
    empty = build(np.empty((0, 3)), "parallel")
    assert empty.query(np.empty((0, 3)))[1].shape == (0, 1)
    assert [each.tolist() for each in empty.query_radius(np.ones((2, 3)), 1)] == [[], []]
    assert (empty.advance_height, empty.control_height, len(empty.advance_forest())) == (0, 0, 0)
    assert len(empty.point_counts.to_frame()) == len(empty.merge_counts.to_frame()) == 0


def test_python_threads_share_a_run():
    points = np.random.default_rng(0).random((500, 2))
    run = build(points, "parallel", n_jobs=2)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda k: run.query(points, k)[1], range(1, 5)))
    ascending = np.argsort(cdist(points, points))
    assert all(np.array_equal(rows, ascending[:, : rows.shape[1]]) for rows in answers)


def test_a_query_trace_is_algorithm_3_as_printed():
    rng = np.random.default_rng(0)
    points, query = rng.random((150, 2)), [0.5, 0.5]
    run = build(points, "karger_ruhl", "manhattan", alpha=3)
    lists = lists_by_definition(manhattan_table(points[run.order], points[run.order]), 3)
    distance = manhattan_table([query], points[run.order])[0]
    walk, cur, best = run.trace_query(query), 0, 0
    for step in walk.steps:
        k = position(lists[cur], 2 * distance[cur])
        focus_list = lists[cur][k][1]
        assert (step.focus, step.focus_row, step.position, step.focus_list) == (cur, run.order[cur], k, focus_list)
        assert (step.distance, step.bound, step.radius) == (distance[cur], distance[best], 2 * distance[cur])
        if closer := [j for j in focus_list if distance[j] < distance[cur]]:
            cur = closer[0]
            move, best = ("evict", cur) if distance[cur] < distance[best] else ("closer", best)
        else:
            move, cur = ("farther", focus_list[-1]) if len(focus_list) == 3 else ("stop", None)
        assert (step.move, step.next, step.evictor) == (move, cur, cur if move == "evict" else None)
    assert best == distance.argmin()
    assert set(walk.to_frame()["move"]) == {"evict", "closer", "farther", "stop"}
    assert len(walk.steps) == run.query([query], return_counts=True)[2].steps[0]


def test_a_build_trace_meets_the_evictors_and_stops_at_the_control_point():
    run = build(np.random.default_rng(0).random((200, 2)), "sequential", alpha=3)
    for rank in range(0, 197, 7):
        steps = run.trace_build(rank).steps
        assert [step.evictor for step in steps if step.move == "evict"] == run.evictors(rank).tolist()
        assert (len(steps), steps[-1].focus) == (run.point_counts.steps[rank], run.control[rank])
    assert run.trace_build(199).to_frame().empty


def test_the_sampling_walk_arrives_sooner_with_a_larger_sample():
    rng = np.random.default_rng(0)
    points, queries = rng.random((1000, 2)), rng.random((40, 2))
    table, rounds = cdist(queries, points), []
    for size in (4, 16, 10**4):
        distances, rows, counts = sampling_walk(points, queries, sample_size=size, n_jobs=3)
        assert rows.tolist() == table.argmin(axis=1).tolist() and counts.arrived.all()
        assert distances == pytest.approx(table.min(axis=1))
        assert counts == sampling_walk(points, queries, sample_size=size, n_jobs=1)[2]
        rounds.append(counts.rounds.mean())
    assert rounds[0] > rounds[1] > rounds[2] == 1


def test_the_sampling_walk_can_be_cut_short():
    points = np.arange(1000.0)[:, None]
    distances, rows, counts = sampling_walk(points, points[:20], sample_size=1, max_rounds=2)
    assert counts.rounds.max() == 2 and not counts.arrived.all()
    assert distances.tolist() == np.abs(rows - np.arange(20)).tolist()
    assert counts.arrived.tolist() == (distances == 0).tolist()


def test_a_sparse_row_can_be_traced():
    sets = np.random.default_rng(0).random((30, 12)) < 0.3
    run = build(sparse.csr_matrix(sets), "sequential", "jaccard", alpha=2)
    assert run.trace_query(sparse.csr_matrix(sets[4])) == run.trace_query(sets[4])
