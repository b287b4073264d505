"""The small inputs of docs/paper.md on which Algorithm 7 cannot work as printed, and works as repaired."""

import numpy as np

from mskl.instrument import tree_depths
from mskl.paper import build

from .oracle import lists_by_definition, lists_of_run, manhattan_table, pointers_by_definition, position


def defined(line, alpha):
    points = np.reshape(line, (-1, 1))
    return lists_by_definition(manhattan_table(points, points), alpha)


def checked_run(line, alpha):
    expected = defined(line, alpha)
    for printed in (True, False):
        run = build(np.reshape(line, (-1, 1)), "parallel", alpha=alpha, order=range(len(line)), printed_radius=printed)
        assert lists_of_run(run) == (expected, pointers_by_definition(expected, alpha))
    return run


def focus_list(lists, radius):
    return lists[position(lists, radius)][1]


def test_resuming_at_the_last_point_added_reads_a_list_of_the_same_layer():
    left = [99, 107, 81, 71, 118, 78, 196, 306, 316, 327, 9]
    line = [*left, 100, *[2500] * 10]
    before, after = defined(left, 2), defined(line, 2)
    last_added = [max(max(members) for _, members in own[:-1]) if i < 9 else i for i, own in enumerate(before)]
    depths = tree_depths(last_added)
    # Rank 0 has R = 18 and resumes at rank 2, at distance 18. Nothing is closer, so it goes on to rank 4, at 19.
    assert (before[0][-3], last_added[0]) == ((18, [1, 2]), 2)
    assert focus_list(after[2], 4 * 18) == [3, 4]
    assert depths[4] == depths[0]
    assert (focus_list(before[4], 4 * 19), focus_list(after[4], 4 * 19)) == ([5], [5, 11])
    assert checked_run(line, 2).evictors(0).tolist() == [11]


def test_an_evictor_of_phase_2_qualifies_again():
    run = checked_run([0, 10, 9, 1], 2)
    assert (run.control[0], run.evictors(0).tolist()) == (2, [3])
    assert focus_list(defined([0, 10, 9, 1], 2)[2], 2 * 9) == [3] and run.radii(0)[1] > 1
    assert checked_run([0, 10, 9, 1, 90, 91, 92, 93], 2).evictors(0).tolist() == [3]


def test_a_pointer_can_lie_above_its_parent_and_its_parent_in_a_tail():
    run = checked_run([0, 10, 8, 13], 1)
    assert list(run.advance_forest(2).edges) == [((0, 2), (1, 2))]
    parent, child = run.finger_lists(1)[0], run.finger_lists(0)[1]
    assert (parent.members, parent.advance, child.members, child.advance) == ([2], [1], [2], [0])
    assert run.finger_lists(2)[1].members == []


def test_the_printed_radius_makes_long_walks_at_a_small_alpha():
    points = np.random.default_rng(0).random((2048, 2))
    printed, repaired = (
        [build(points[:n], "parallel", alpha=4, printed_radius=flag).counts.steps / n for n in (256, 2048)]
        for flag in (True, False)
    )
    assert printed[1] > 4 * printed[0] and repaired[1] < 2.5 * repaired[0]
