import networkx as nx
import numpy as np
import pytest

from mskl.instrument import control_graph, tree_depths, tree_height


@pytest.mark.parametrize("first", [0, 7])
def test_depths_agree_with_networkx_and_survive_graphml(first, tmp_path):
    rng = np.random.default_rng(0)
    control = first + np.minimum(np.arange(300) + rng.integers(0, 12, 300), 299).astype(np.uint32)
    rows = rng.permutation(300)
    graph = control_graph(control, rows, first=first)
    assert tree_height(control, first=first) == nx.dag_longest_path_length(graph) > 4
    assert tree_depths(control, first=first).tolist() == [len(nx.descendants(graph, rank)) for rank in graph]
    nx.write_graphml(graph, tmp_path / "tree.graphml")
    again = nx.read_graphml(tmp_path / "tree.graphml", node_type=int)
    assert dict(again.nodes(data=True)) == dict(graph.nodes(data=True))
    assert [again.nodes[first + t]["row"] for t in range(300)] == rows.tolist()


def test_empty_tree():
    assert tree_height([]) == 0
    assert len(control_graph([], [])) == 0


@pytest.mark.parametrize(("control", "rank"), [([1, 0], 1), ([2, 1], 0)])
def test_a_control_point_outside_the_range_is_named(control, rank):
    with pytest.raises(ValueError, match=f"control point of rank {rank} "):
        tree_height(control)
