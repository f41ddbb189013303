"""Tables of climate sensitivity. The prices come from a separate solver of the same equations."""

import numpy as np
import pytest

from climsolve import ConfigError
from tests.helpers import checked, solve

FILTERED = [2.1, 3.4, 2.8, 4.6, 3.0, 1.9, 3.7, 2.5]
MODELS = {"ecs": [2.7, 3.9, 4.8, 3.1, 2.3, 5.2], "tcr": [1.6, 2.0, 2.4, 1.8, 1.4, 2.6]}
_WEIGHTS = """0.0004 0.0036 0.0139 0.0334 0.0585 0.0822 0.0987 0.1059 0.1041 0.096 0.0841
0.0709 0.0578 0.0462 0.036 0.0278 0.0211 0.0159 0.0118 0.0088 0.0065 0.0048
0.0035 0.0026 0.0019 0.0013 0.001 0.0008 0.0005"""
WEIGHTS = np.array(_WEIGHTS.split(), float)
GRID = 1 + 0.25 * np.arange(len(WEIGHTS))


def table(**columns):
    rows = zip(*columns.values(), strict=True)
    header = ",".join(name.strip("_") for name in columns)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def shock(folder, text, **keys):
    (folder / "cs.csv").write_text(text)
    return {"kind": "samples", "file": str(folder / "cs.csv"), **keys}


def read(folder, text, **keys):
    config = checked({"model": {"kind": "hwang"}, "shock": shock(folder, text, **keys)})
    return config.shock.distribution()


@pytest.mark.parametrize(
    ("text", "price", "note"),
    [
        (table(_=2 * np.arange(len(FILTERED)) + 2, ecs=FILTERED), 7.321935, "'ecs', with equal"),
        (
            table(model="ABCDEF", **MODELS, notes=["", "new"] * 3),
            8.786945,
            "'model', 'tcr', 'notes'",
        ),
        (table(tcr=MODELS["tcr"], ecs=MODELS["ecs"]), 8.786945, "Passed over: 'tcr'"),
        (table(cs=GRID, **{"cumulative probability": WEIGHTS.cumsum()}), 7.939207, "(cumulative)"),
    ],
    ids=["row labels", "other columns", "a pair", "a running total"],
)
def test_the_right_columns_are_used_and_named(tmp_path, text, price, note):
    result = solve("hwang", shock=shock(tmp_path, text))
    assert result.path["scc"][0] == pytest.approx(price, rel=1e-6)
    assert note in result.notes[0]


@pytest.mark.parametrize(
    ("heading", "column"),
    [
        ("pdf", 4 * WEIGHTS),
        ("p(CS)", 4 * WEIGHTS),
        ("Probability density (1/K)", 4 * WEIGHTS),
        ("CDF", WEIGHTS.cumsum()),
        ("Percentile", 100 * WEIGHTS.cumsum()),
        ("P(ECS>x)", np.maximum(1 - WEIGHTS.cumsum(), 0)),
    ],
)
def test_every_way_of_writing_one_distribution(tmp_path, heading, column):
    found = read(tmp_path, table(**{heading: column[::-1]}, ECS=GRID[::-1]))
    assert found.weights[::-1] == pytest.approx(WEIGHTS / WEIGHTS.sum(), abs=1e-12)


def test_a_density_on_an_uneven_grid_is_weighted_by_its_cells(tmp_path):
    assert read(tmp_path, "ecs,pdf\n1,1\n2,1\n5,1\n").weights == pytest.approx(
        [1 / 6, 2 / 6, 3 / 6]
    )


@pytest.mark.parametrize(
    ("text", "words", "keys", "mean"),
    [
        ("ecs_a,ecs_b\n2,3\n4,5\n", "'ecs_a', 'ecs_b'.*shock.column", {"column": "ECS_B"}, 4),
        ("ecs,w,prob\n2,1,.5\n4,3,.5\n", "'w', 'prob'.*weight_column", {"weight_column": "w"}, 3.5),
        ("ecs,Anteil\n2,.25\n4,.75\n", "'Anteil' may hold", {"weight_column": 2}, 3.5),
        ("2,2.5\n3,3.5\n5,4.5\n", "or row labels", {"column": 2}, 3.5),
        ("cs,p\n1,.25\n2,.5\n3,.75\n4,1\n", "or cumulative", {"weighting": "cumulative"}, 2.5),
    ],
)
def test_two_readings_are_named_and_the_user_can_choose(tmp_path, text, words, keys, mean):
    with pytest.raises(ConfigError, match=words):
        read(tmp_path, text)
    found = read(tmp_path, text, **keys)
    assert found.values @ found.weights == pytest.approx(mean)


def test_percentiles_that_leave_out_the_tail_are_refused(tmp_path):
    with pytest.raises(ConfigError, match="cumulative, and covers only 95%"):
        read(tmp_path, "percentile,ecs\n5,2\n50,3\n95,5\n")


def test_a_density_is_cut_only_on_purpose():
    cut = {"mean": 0.62, "tau": 0.18, "upper": 10}
    with pytest.raises(ConfigError, match="truncate: true"):
        solve("hwang", shock=cut)
    price = solve("hwang", shock={**cut, "truncate": True}).path["scc"][0]
    assert price == pytest.approx(8.067189, rel=1e-6)
    with pytest.raises(ConfigError, match="more states"):
        solve("hwang", shock={**cut, "truncate": True, "states": 5})


def test_a_lognormal_mean_in_degrees_is_explained():
    with pytest.raises(ConfigError, match=r"in logs.*mean: 1\.0986"):
        checked("hwang_lognormal", "mean=3")
    assert "in logs" in checked("hwang_lognormal", "mean=3", "upper=200").warnings[0]
