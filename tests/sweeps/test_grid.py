"""The syntax of a grid, and the cells that it gives. Nothing is solved here."""

import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from climsolve import ConfigError
from climsolve.config.text import parse_number
from climsolve.sweeps import grid, options
from climsolve.sweeps.plan import Plan
from tests.helpers import command

NUMBERS = st.floats(-1e12, 1e12, allow_nan=False)


def plan(*grids, source="sdice_power_normal", changes=(), **limits):
    return Plan(*options.read(source, grids, changes), **limits)


def values(made):
    return [cell.values for cell in made.cells]


@given(st.lists(NUMBERS, min_size=1, max_size=8), st.sampled_from([",", ", ", " , "]))
def test_a_list_gives_its_numbers_exactly(numbers, comma):
    axis = grid.parse("x=" + comma.join(map(repr, numbers)))
    assert [parse_number(value) for value in axis.values()] == numbers


@given(st.lists(NUMBERS, min_size=2, max_size=2, unique=True), st.integers(2, 50))
def test_a_range_is_even_and_holds_its_ends(ends, count):
    first, last = ends
    points = grid.parse(f"x={first!r}:{last!r}:{count}").values()
    assert (len(points), points[0], points[-1]) == (count, first, last)
    even = [first + (last - first) * i / (count - 1) for i in range(count)]
    assert points == pytest.approx(even, abs=1e-15 * max(map(abs, ends)) + 1e-300)


@given(st.text("0123456789.,:;-+e%/ []{}'\"&*!#=\\tau\n\t\x00é", max_size=14))
def test_any_text_is_refused_or_gives_valid_cells(text):
    with suppress(ConfigError):
        made = plan(f"tau={text}", max_cells=20)
        assert made.cells
        assert all(made.config(cell).shock.tau == cell.values[0] for cell in made.cells)


@given(st.integers(1, 40), st.integers(0, 2**63 - 1))
def test_a_sample_has_one_point_in_each_stratum(count, seed):
    axes = [grid.parse("a=1:3"), grid.parse("b=0:1:5")]
    a, b = zip(*grid.points(axes, count, seed), strict=True)
    assert sorted(math.floor((x - 1) / 2 * count) for x in a) == list(range(count))
    assert sorted(math.floor(x * count) for x in b) == list(range(count))


def test_a_sample_follows_the_seed():
    first, again, other = (
        values(plan("eta=1:3", changes=[f"seed={seed}"], sample=4)) for seed in (1, 1, 2)
    )
    assert first == again != other


def test_a_range_and_a_list_name_the_same_cells():
    assert plan("tau=0:0.3:4").cells == plan("tau=0,10%,1/5,3e-1").cells


def test_the_last_key_changes_fastest_and_repeats_are_dropped():
    made = plan("tau=0,0.02,2%", "eta=1.2,2")
    assert made.keys == ["shock.tau", "utility.eta"]
    assert values(made) == [(0, 1.2), (0, 2), (0.02, 1.2), (0.02, 2)]


def test_the_directory_follows_the_base_config_and_not_the_grid():
    assert plan("tau=0,0.02").name == plan("eta=1:3:9").name
    assert plan("tau=0,0.02").name != plan("tau=0,0.02", changes=["eta=2"]).name


def test_a_kind_is_swept_and_keeps_only_its_own_keys():
    made = plan("utility.kind=power,pareto", "eta=1.2,2")
    assert values(made) == [("power", 1.2), ("power", 2), ("pareto", None)]
    assert [made.config(c).utility.kind for c in made.cells] == ["power", "power", "pareto"]


def test_the_model_is_swept():
    made = plan("model.kind=sdice,lontzek_narita", "eta=0.9,2", source={"model": {"kind": "sdice"}})
    kinds = [made.config(cell).model.kind for cell in made.cells]
    assert kinds == ["sdice", "sdice", "lontzek_narita", "lontzek_narita"]


def test_a_block_is_swept_unless_an_option_replaces_it(tmp_path):
    file = tmp_path / "block.yaml"
    file.write_text("model: {kind: sdice}\nsweep:\n  eta: 1:3:3\n  depreciation: [0.1, 8%]\n")
    assert values(plan(source=file)) == [(e, d) for e in (1, 2, 3) for d in (0.1, 0.08)]
    assert values(plan(source=file, changes=["eis=0.5"])) == [(0.1,), (0.08,)]
    assert values(plan("eta=5", source=file)) == [(5,)]


@pytest.mark.parametrize(
    ("grids", "message"),
    [
        ([], "nothing to sweep"),
        (["tau"], "expected KEY=VALUES"),
        (["tau=0,06"], "ambiguous"),
        (["tau=0;0.02"], "separate values with commas"),
        (["tau=0,,0.02"], "one comma"),
        (["tau=[0,0.02]"], "without brackets"),
        (["tau=nan"], "finite number"),
        (["eta=1:3"], "needs a number of points"),
        (["eta=1:3:0.5"], "not a range"),
        (["eta=1:3:1"], "not a range"),
        (["eta=1:3:4:5"], "not a range"),
        (["taux=0,1"], "Did you mean tau"),
        (["kind=power"], "utility.kind"),
        (["eta=1,2", "eis=1,2"], "swept twice"),
        (["tau=0,0.02,-1", "eta=1.2,2"], r"out of range.*tau=-1"),
        (["eta=1:3:1000000000000"], "--max-cells"),
        (["eta=1:3:1000", "tau=0:0.1:101"], "101,000 cells"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(grids, message):
    with pytest.raises(ConfigError, match=message):
        plan(*grids)


def test_the_limit_can_be_moved():
    assert len(plan("eta=1:3:5", max_cells=5).cells) == 5
    with pytest.raises(ConfigError, match="limit of 4"):
        plan("eta=1:3:5", max_cells=4)


def test_a_dry_run_lists_the_cells_and_writes_nothing(tmp_path):
    done = command("sweep", "dice2016r", "--grid", "eta=1:3:3", "--dry-run", "--out", tmp_path)
    assert [line.split()[1] for line in done.stdout.splitlines()] == ["eta=1", "eta=2", "eta=3"]
    assert (done.returncode, list(tmp_path.iterdir())) == (0, [])


def test_one_bad_cell_stops_the_sweep_before_it_starts(tmp_path):
    done = command("sweep", "dice2016r", "--grid", "eta=1.2,2,-1", "--out", tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "eta=-1" in done.stderr
    assert "Traceback" not in done.stderr
