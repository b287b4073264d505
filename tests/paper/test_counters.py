import math

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mskl import Counts
from mskl._core.walks import builder_for
from mskl.metrics import resolve
from mskl.paper import build, sampling_walk
from mskl.paper._compact import compact_walks
from mskl.paper.tasks import COUNTERS

from .oracle import VARIANTS

POINTS = np.random.default_rng(0).random((4096, 2))


class Counting:
    calls = 0

    def __call__(self, a, b):
        self.calls += 1
        return math.dist(a, b)


@pytest.mark.parametrize("variant", VARIANTS)
def test_counters_do_not_depend_on_the_threads(variant):
    one, many = (build(POINTS[:500], **VARIANTS[variant], alpha=3, n_jobs=n_jobs) for n_jobs in (1, 5))
    assert (one.counts, one.point_counts, one.merge_counts) == (many.counts, many.point_counts, many.merge_counts)
    assert one.query(POINTS[-50:], 3, return_counts=True)[2] == many.query(POINTS[-50:], 3, return_counts=True)[2]
    assert one.counts.work == sum(getattr(one.counts, name) for name in COUNTERS) == one.point_counts.work.sum()


@pytest.mark.parametrize("variant", VARIANTS)
def test_distance_calls_are_those_that_the_metric_saw(variant):
    metric, items = Counting(), POINTS[:90].tolist()
    run = build(items, **VARIANTS[variant], metric=metric, alpha=3)
    assert run.counts.distance_calls == metric.calls > 0
    for ask in (
        lambda: run.query(items[:9], 4, return_counts=True),
        lambda: run.query_radius(items[:9], 0.2, return_counts=True),
        lambda: sampling_walk(items, items[:3], metric),
    ):
        metric.calls = 0
        assert ask()[-1].distance_calls.sum() == metric.calls > 0


def test_counts_worked_out_by_hand():
    # Rank 0 has the lists [1], [2], []. Its walk focuses on 1, whose list gives the evictor 2, and stops at 2.
    line = {"data": [[0], [10], [8]], "alpha": 1, "order": [0, 1, 2]}
    searched = build(algorithm="karger_ruhl", **line).point_counts
    assert (searched.steps.tolist(), searched.distance_calls.tolist()) == ([2, 1, 0], [2, 1, 0])
    assert (searched.lists.tolist(), searched.evictors.tolist()) == ([3, 2, 1], [1, 0, 0])
    assert searched.search_probes.tolist() == [1, 0, 0]
    flat = build(algorithm="definition", **line)
    assert flat.counts.span == flat.point_counts.work.max() + 2


def test_each_algorithm_finds_its_lists_in_its_own_way():
    for name, searches in [("karger_ruhl", True), ("control_tree", True), ("sequential", False), ("parallel", False)]:
        run = build(POINTS[:300], name, alpha=4)
        for counts in (run.counts, run.query(POINTS[-30:], return_counts=True)[2]):
            assert np.any(counts.search_probes) == searches
            assert np.any(counts.align_up) == np.any(counts.align_down) == (not searches)
        assert (run.counts.span == run.counts.work) == (name in ("karger_ruhl", "sequential"))


def test_algorithm_6_repeats_only_its_stopping_steps():
    sequential, merged = (build(POINTS[:300], name, alpha=4) for name in ("karger_ruhl", "control_tree"))
    resumed = sum(merged.control_tree(merge).number_of_edges() for merge in range(len(merged.merge_counts.level)))
    assert merged.counts.steps == sequential.counts.steps + resumed


@pytest.mark.parametrize("algorithm", ["control_tree", "parallel"])
def test_merges_add_up_to_span_and_depth(algorithm):
    run = build(POINTS[:256], algorithm, alpha=1)
    merges = {(row.first, row.stop): row for row in run.merge_counts.to_frame().itertuples()}
    base_case = run.counts.work - run.merge_counts.work.sum()
    assert len(merges) == 255 and base_case == 0

    def heaviest(first, stop, column, fork):
        if (merge := merges.get((first, stop))) is None:
            return 0
        halves = heaviest(first, merge.middle, column, fork), heaviest(merge.middle, stop, column, fork)
        return getattr(merge, column) + fork + max(halves)

    assert run.counts.span == heaviest(0, 256, "span", 1)
    assert run.counts.dependence_depth == heaviest(0, 256, "layers", 0)


@pytest.mark.parametrize("algorithm", ["control_tree", "parallel"])
def test_the_control_tree_of_a_merge_is_that_of_its_left_half_alone(algorithm):
    run = build(POINTS[:201], algorithm, alpha=2, order=np.arange(201))
    for merge in run.merge_counts.to_frame().head(12).itertuples():
        alone = build(POINTS[merge.first : merge.middle], algorithm, alpha=2, order=range(merge.middle - merge.first))
        tree = run.control_tree(merge.Index)
        assert set(tree.edges) == {(i + merge.first, j + merge.first) for i, j in alone.control_tree().edges}
        assert nx.dag_longest_path_length(tree) == merge.layers - 1


def test_algorithm_7_settles_pointers_in_every_merge_and_stays_near_algorithm_5():
    ratios = []
    for n in (256, 4096):
        run = build(POINTS[:n], "parallel", alpha=4)
        ratios.append(run.counts.work / build(POINTS[:n], "sequential", alpha=4).counts.work)
    merges = run.merge_counts
    assert run.counts.pointers_settled == run.counts.pointers_deferred
    assert merges.pointers_settled[merges.stop - merges.first >= 64].all()
    assert merges.pointers_settled[0] < run.counts.pointers_settled / 2
    assert ratios[1] <= ratios[0] < 2
    assert run.counts.span < run.counts.work / 100


def test_more_ways_trade_span_for_work():
    two, many = (build(POINTS[:1024], "divide_and_conquer", alpha=4, ways=ways).counts for ways in (2, 32))
    assert many.work < two.work and many.span > two.span


def test_advance_trees_by_target_and_as_graphml(tmp_path):
    run = build(POINTS[:120], "parallel", alpha=3)
    forest = run.advance_forest()
    members = [{j for each in run.finger_lists(i) for j in each.members} for i in range(120)]
    assert set(forest) == {(i, j) for i in range(120) for j in members[i]}
    assert {node for node in forest if forest.out_degree(node)} == {(i, j) for i in range(120) for j in run.evictors(i)}
    for j in range(120):
        trees = run.advance_forest(j)
        assert (len(trees), nx.dag_longest_path_length(trees)) == (run.advance_sizes[j], run.advance_heights[j])
        for (i, _), values in trees.nodes(data=True):
            depth = len(nx.descendants(trees, (i, j)))
            assert values == {"rank": i, "row": run.order[i], "target": j, "target_row": run.order[j], "depth": depth}
    for graph in (forest, run.control_tree(), run.control_tree(2)):
        nx.write_graphml(graph, tmp_path / "graph.graphml")
        again = nx.read_graphml(tmp_path / "graph.graphml")
        assert [again.nodes[str(node)] for node in graph] == [graph.nodes[node] for node in graph]
        assert again.number_of_edges() == graph.number_of_edges()


def test_settled_trees_by_target_and_as_graphml(tmp_path):
    run = build(POINTS[:120], "parallel", alpha=3, keep_trees=True)
    assert run.counts == build(POINTS[:120], "parallel", alpha=3).counts
    trees = run.settled_trees()
    assert len(trees) == run.counts.pointers_deferred
    assert set(run.settled_trees(target=70)) == {node for node in trees if node[2] == 70} != set()
    for (i, k, j), values in trees.nodes(data=True):
        assert j in run.finger_lists(i)[k].members
        assert (values["row"], values["target_row"]) == (run.order[i], run.order[j])
        assert values["depth"] == len(nx.descendants(trees, (i, k, j)))
    nx.write_graphml(trees, tmp_path / "trees.graphml")
    assert nx.read_graphml(tmp_path / "trees.graphml").number_of_edges() == trees.number_of_edges() > 0


def test_executed_span_worked_out_from_the_points():
    for algorithm in ("karger_ruhl", "sequential"):
        counts = build(POINTS[:100], algorithm).counts
        assert counts.executed_span == counts.work
    flat = build(POINTS[:100], "definition")
    assert flat.counts.executed_span == flat.point_counts.work.max() + 7


def test_executed_span_is_the_heaviest_leaf_and_then_each_level_once():
    run = build(POINTS[:256], "divide_and_conquer", alpha=1)  # 16 leaves of 16 points; a merge is one loop
    merges = run.merge_counts.to_frame()
    leaves = merges[merges.level >= 4].groupby(merges["first"] // 16).work.sum()
    above = merges[merges.level < 4]
    heaviest_tasks = (above.span - np.log2(above.middle - above["first"])).groupby(above.level).max()
    assert run.counts.executed_span == leaves.max() + 4 + (heaviest_tasks + 7).sum()


def test_the_parallelism_that_runs_grows_with_n():
    points = np.random.default_rng(0).random((2**14, 1))
    small, large = (build(points[:n], "parallel", alpha=4).counts for n in (2**12, 2**14))
    assert large.span < large.executed_span
    assert large.work / large.executed_span > 3 * small.work / small.executed_span


def test_the_tuned_build_counts_its_schedule():
    points = resolve("euclidean", None).fit(POINTS)
    found = {}
    for threads, planned in ((1, 1), (1, 16), (3, 16)):
        builder = builder_for(points, 8, 2.0)
        totals = builder.run(threads, False, planned)[2]
        assert totals["distance_calls"] + totals["hops"] < builder.work < 2 * totals["distance_calls"]
        found[threads, planned] = builder.work, builder.executed_span
    assert found[1, 16] == found[3, 16]
    assert found[1, 16][1] < found[1, 1][1] / 2 < found[1, 1][0] / 2


@pytest.mark.parametrize(("alpha", "n", "spread"), [(1, 200, 2**40), (3, 300, 9), (40, 400, 2**40), (9, 7, 2**40)])
def test_compact_lists_give_the_steps_of_literal_ones(alpha, n, spread):
    rng = np.random.default_rng(n)
    items, starts = rng.integers(spread, size=(n + 50, 2)), rng.integers(n, size=50)
    metric = resolve("euclidean", None)
    built, asked = compact_walks(metric.fit(items[:n]), alpha, metric.encode(items[n:]), starts)
    run = build(items[:n], "karger_ruhl", alpha=alpha, order=range(n))
    distances, _, counts = run.query(items[n:], start=starts, return_counts=True)
    assert built == Counts(
        steps=run.point_counts.steps, distance_calls=run.point_counts.distance_calls, control=run.control
    )
    assert asked == Counts(steps=counts.steps, distance_calls=counts.distance_calls, nearest=distances[:, 0])


def test_a_query_from_a_start_is_one_on_the_later_ranks_alone():
    run = build(POINTS[:300], "parallel", alpha=3, order=range(300))
    for start in (1, 117, 297):
        alone = build(POINTS[start:300], "sequential", alpha=3, order=range(300 - start))
        ours, theirs = (
            each.query(POINTS[-20:], 3, start=at, return_counts=True) for each, at in ((run, start), (alone, 0))
        )
        assert (ours[1] == theirs[1] + start).all() and ours[2] == theirs[2]
        within = run.query_radius(POINTS[-20:], 0.2, count_only=True, start=np.full(20, start))
        assert within.tolist() == (cdist(POINTS[-20:], POINTS[start:300]) <= 0.2).sum(axis=1).tolist()
