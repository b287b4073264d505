"""Algorithm 7 with one rule at a time as printed, on the small inputs of docs/paper.md; and with none, as a check."""

import networkx as nx
import numpy as np
import pytest

from mskl.paper import build

from .oracle import lists_by_definition, lists_of_run, manhattan_table, pointers_by_definition
from .printed import Model


def defined(line, alpha):
    points = np.reshape(line, (-1, 1))
    lists = lists_by_definition(manhattan_table(points, points), alpha)
    return lists, pointers_by_definition(lists, alpha)


def built(line, alpha, **options):
    return build(np.reshape(line, (-1, 1)), "parallel", "manhattan", alpha=alpha, order=range(len(line)), **options)


def repaired(line, alpha):
    """The right lists and pointers, which the model and the package both reach with either radius."""
    expected = defined(line, alpha)
    for printed in ((), ("radius",)):
        assert Model(line, alpha, printed).result() == expected
        assert lists_of_run(built(line, alpha, printed_radius=bool(printed))) == expected
    return expected


@pytest.mark.parametrize("printed", [(), ("radius",)])
@pytest.mark.parametrize(("alpha", "n", "spread"), [(1, 50, 10**6), (2, 75, 10**6), (3, 64, 40), (4, 90, 10**6)])
def test_the_package_walks_and_settles_the_trees_of_the_model(alpha, n, spread, printed):
    line = np.random.default_rng(n).integers(spread, size=n).tolist()
    model, run = (
        Model(line, alpha, printed),
        built(line, alpha, printed_radius=bool(printed), keep_trees=True, n_jobs=3),
    )
    assert model.result() == lists_of_run(run) == defined(line, alpha)
    assert run.control.tolist() == [model.control[i] for i in range(n)]
    for merge in run.merge_counts.to_frame().itertuples():
        parents, trees = model.settled[merge.first, merge.stop], run.settled_trees(merge.Index)
        assert set(trees) == set(parents)
        assert set(trees.edges) == {edge for edge in parents.items() if edge[1]}
        assert merge.pointers_settled == len(parents)
        assert merge.settled_height == nx.dag_longest_path_length(trees)
        assert merge.settled_size == np.bincount([j for _, _, j in parents], minlength=1).max()
    assert run.merge_counts.settled_height.max() > 1


def test_without_a_base_case_the_recursion_never_ends():
    repaired([0], 1)
    with pytest.raises(RecursionError):
        Model([0], 1, ("no base case",))


def test_resuming_at_the_last_point_added_misses_an_evictor():
    left = [99, 107, 81, 71, 118, 78, 196, 306, 316, 327, 9]
    line, printed = [*left, 100, *[2500] * 10], ("line 13", "radius")
    assert Model(left, 2, printed).control[0] == 2
    assert repaired(line, 2)[0][0][:2] == [(18, [1, 2]), (8, [1, 11])]
    assert Model(line, 2, printed).result()[0][0] == [(18, [1, 2]), (8, [1]), (0, [])]


def test_a_pointer_read_after_the_move_does_not_exist():
    repaired([0, 10, 8], 1)
    with pytest.raises(KeyError, match=r"\(2, 0, 2\)"):  # from a list of rank 2 to rank 2
        Model([0, 10, 8], 1, ("lines 37 and 38",))


def test_an_evictor_of_phase_2_enters_again():
    assert repaired([0, 10, 9, 1], 2)[0][0][:3] == [(10, [1, 2]), (9, [2, 3]), (1, [3])]
    assert Model([0, 10, 9, 1], 2, ("line 40",)).lists[0] == [[1, 2], [2, 3], [3, 3]]


def test_no_member_of_the_left_half_has_to_be_passed_over():
    # A walk that resumed where phase 1 ended, at rank 2, would meet its evictor 3 again. Neither rule resumes there.
    line = [0, 10, 9, 1, 90, 91, 92, 93]
    assert Model(line[:4], 2, ("line 13",)).control[0] == built(line[:4], 2).control[0] == 3
    assert Model(line, 2, ("line 13",)).result() == repaired(line, 2)


def test_going_down_the_new_lists_misplaces_a_pointer_above_its_parent():
    pointers = repaired([0, 10, 8, 13], 1)[1]
    assert (pointers[1][0], pointers[0][1]) == ([1], [0])  # both to rank 2
    assert Model([0, 10, 8, 13], 1, ("line 23",)).result()[1][0][1] == [1]


def test_new_complete_lists_never_settle_a_pointer_into_a_tail():
    lists, pointers = repaired([0, 10, 8, 13], 1)
    assert pointers[1][0] == [1] and lists[2][1] == (0, [])
    assert Model([0, 10, 8, 13], 1, ("line 22",)).result()[1][1][0] == [None]


def test_the_printed_radius_makes_long_walks_at_a_small_alpha():
    points = np.random.default_rng(0).random((2048, 2))
    printed, ours = (
        [build(points[:n], "parallel", alpha=4, printed_radius=flag).counts.steps / n for n in (256, 2048)]
        for flag in (True, False)
    )
    assert printed[1] > 4 * printed[0] and ours[1] < 2.5 * ours[0]
