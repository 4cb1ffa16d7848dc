import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcop_actors.observe.columns import width_of, wrapped
from dcop_actors.observe.tables.grid import grid_lines, grid_of, take_grids

CUBE = {
    "scope": ["a", "b", "c"],
    "entries": 6,
    "values": [["up", "down"], [0], [7, 8, 9]],
    "costs": [[[1.5, "forbidden", 0]], [["filtered", 10, "dropped"]]],
    "units": "relative",
}


def test_the_last_variable_has_the_columns_and_the_marks_are_explained():
    grid = grid_of(CUBE)
    assert grid.caption == (
        "a, b \\ c (up to a constant; x is forbidden; ~ is filtered; ? is forbidden or filtered)"
    )
    assert list(grid_lines(grid, None)) == [
        "           7   8  9",
        "  up  0  1.5   x  0",
        "down  0    ~  10  ?",
    ]


def test_columns_that_do_not_fit_go_on_below_with_the_labels():
    assert list(grid_lines(grid_of(CUBE), 16))[3:] == ["         9", "  up  0  0", "down  0  ?"]


def test_a_field_stays_in_the_line_only_if_it_says_more_than_its_grids():
    large = {"scope": ["z"], "entries": 999}
    left, grids = take_grids({"one": CUBE, "all": [CUBE], "mixed": [CUBE, large], "none": []})
    assert left == {"mixed": [{"scope": ["a", "b", "c"], "entries": 6}, large], "none": []}
    assert [field for field, _ in grids] == ["one", "all", "mixed"]


@pytest.mark.parametrize(
    "change",
    [
        {"costs": 3},
        {"costs": [[[1, 2]], [[3, 4]]]},
        {"costs": [[[[], {}, None]], [[1, 2, 3]]]},
        {"values": [[], [], []]},
        {"values": [range(999)] * 3},
        {"values": [[], [0], [7]], "costs": []},
        {"scope": None},
        {"units": []},
    ],
)
def test_what_no_run_writes_is_no_grid(change):
    assert grid_of(CUBE | change) is None


@given(st.text("ab 日́"), st.integers(6, 30), st.sampled_from(["", "    "]))
def test_wrapping_fits_and_loses_nothing(text, columns, indent):
    lines = wrapped(text, columns, indent)
    assert max(map(width_of, lines)) <= columns
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
