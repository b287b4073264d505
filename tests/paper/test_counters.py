import math

import networkx as nx
import numpy as np
import pytest

from mskl.paper import build, sampling_walk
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
