import io

import numpy as np
import pytest
from matplotlib.figure import Figure

from mskl.instrument import draw_advance_tree, draw_control_tree, draw_finger_lists, draw_walk
from mskl.paper import build

POINTS = np.random.default_rng(0).random((40, 2))


@pytest.fixture(scope="module")
def run():
    return build(POINTS, "parallel", alpha=3)


@pytest.fixture
def ax():
    figure = Figure(figsize=(3, 2), dpi=30)
    yield figure.add_subplot()
    figure.savefig(io.BytesIO(), format="raw")


@pytest.mark.parametrize("which", ["control", "advance"])
def test_a_tree_shows_each_node_at_its_depth_in_a_place_of_its_own(run, ax, which):
    tree = run.control_tree() if which == "control" else run.advance_forest(int(run.advance_sizes.argmax()))
    (draw_control_tree if which == "control" else draw_advance_tree)(tree, ax=ax)
    drawn = {int(text.get_text()): text.get_position() for text in ax.texts}
    assert {rank: y for rank, (_, y) in drawn.items()} == {v["rank"]: v["depth"] for v in tree.nodes.values()}
    assert len(set(drawn.values())) == len(tree)
    assert len(ax.collections[0].get_segments()) == tree.number_of_edges() > 0


def test_a_large_tree_is_drawn_as_dots(ax):
    draw_control_tree(build(np.random.default_rng(0).random((300, 2)), "parallel").control_tree(), ax=ax)
    assert not ax.texts and sum(len(dots.get_offsets()) for dots in ax.collections[1:]) == 300


def test_an_empty_tree_is_drawn(run, ax):
    assert "0 nodes" in draw_advance_tree(run.advance_forest(0), ax=ax).get_title("left")


@pytest.mark.parametrize("rank", [0, 39])
def test_finger_lists_show_members_evictors_and_pointers(run, ax, rank):
    lists = run.finger_lists(rank)
    draw_finger_lists(lists, ax=ax)
    cells = ax.collections[0].get_array().reshape(len(lists), -1)
    ranks = np.array([int(label.get_text()) for label in ax.get_xticklabels()])
    assert [ranks[np.flatnonzero(row)].tolist() for row in cells] == [each.members for each in lists]
    assert ranks[np.nonzero(cells == 2)[1]].tolist() == run.evictors(rank).tolist()
    assert [int(text.get_text()) for text in ax.texts] == [k for each in lists for k in each.advance or []]


def test_a_walk_shows_each_move_and_the_last_search_ball(run, ax):
    walk = run.trace_query([0.5, 0.5], 2)
    draw_walk(walk, POINTS, steps=slice(1, 5), ax=ax)
    moves = sorted(line.get_xydata().tolist() for line in ax.lines if len(line.get_xdata()))
    assert moves == sorted(POINTS[run.order[[step.focus, step.next]]].tolist() for step in walk.steps[1:5])
    assert [ball.radius for ball in ax.patches] == [walk.steps[4].radius, walk.steps[4].bound]


def test_balls_of_another_metric_are_not_drawn_as_circles(ax):
    assert not draw_walk(build(POINTS, "sequential", "manhattan").trace_build(0), POINTS, ax=ax).patches


def test_the_wrong_thing_to_draw_is_named(run):
    for draw in (draw_control_tree, draw_advance_tree, draw_finger_lists):
        with pytest.raises(TypeError, match="expected"):
            draw(run)
    with pytest.raises(ValueError, match=r"\(40, 2\)"):
        draw_walk(run.trace_build(0), POINTS[:, :1])
    with pytest.raises(ValueError, match="no step"):
        draw_walk(run.trace_build(39), POINTS)
