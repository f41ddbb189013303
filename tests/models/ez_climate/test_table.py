"""The damage table: simulated, or read from a file."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import climsolve
from climsolve import cache
from climsolve.config.fields import Attachment
from climsolve.models.ez_climate import damage_table, table_file
from tests.models.ez_climate.cases import FEW_DRAWS, TABLE, TABLE_FILE, config, small

OURS = TABLE_FILE.read_text()
THEIRS = "#\n".join("".join(";".join(map(str, row)) + "\n" for row in block) for block in TABLE)
MODEL = config().model


def read(text, encoding="utf-8"):
    return table_file.read(Attachment("t.csv", text.encode(encoding), "t.csv"), MODEL)


@pytest.mark.parametrize("seed", range(3))
def test_simulated_table_is_near_the_reference(seed):
    with np.errstate(divide="ignore"):
        table = damage_table.floored(damage_table.simulate(config(seed=seed)).mean(axis=0))
    assert np.abs(table - TABLE).max() < 2e-3


@pytest.mark.parametrize("shape", [0.1, 4.5, 100])
def test_gamma_quantiles(shape):
    scores = np.linspace(-5, 5, 77)
    exact = stats.gamma.ppf(stats.norm.cdf(scores), shape)
    np.testing.assert_allclose(damage_table.gamma_quantile(shape, scores), exact, rtol=1e-4)


def test_other_preferences_reuse_the_table(monkeypatch, tmp_path):
    calls, simulate = [], damage_table.simulate
    monkeypatch.setattr(cache, "directory", lambda: tmp_path)
    monkeypatch.setattr(damage_table, "simulate", lambda c: calls.append(c) or simulate(c))
    first, second = (small(utility={"rra": rra}).groups["damage_table"] for rra in (2, 9))
    assert len(calls) == 1
    np.testing.assert_array_equal(first["damage"], second["damage"])
    (file,) = tmp_path.glob("*.damages")
    file.write_bytes(file.read_bytes()[:-8])
    small()
    small(shock={"tipping": False})
    assert len(calls) == 3


@given(
    layout=st.sampled_from([OURS, THEIRS]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    title=st.sampled_from(["", "Schäden, by state\n", "Damages\n\n"]),
    european=st.booleans(),
    upper=st.booleans(),
)
def test_files_as_people_save_them(layout, encoding, newline, title, european, upper):
    text = layout.replace(",", ";").replace(".", ",") if european else layout
    text = title + (text.upper() if upper else text)
    np.testing.assert_array_equal(read(text.replace("\n", newline), encoding), TABLE)


def test_labelled_rows_and_columns_may_come_in_any_order():
    header, *lines = (",".join(reversed(line.split(","))) for line in OURS.splitlines())
    np.testing.assert_array_equal(read("\n".join([header, *reversed(lines)])), TABLE)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n".join(OURS.splitlines()[:-1]), "wrong shape: 95 rows of 8"),
        (OURS.partition("\n")[2], "wrong shape: 96 rows of 8"),
        (OURS.replace("y2060", "y2065"), "row 1: the header"),
        (OURS.replace("450,1,", "450,0,"), "row 3: 450 ppm has state 0 twice"),
        (OURS.replace("450,1,", "550,1,"), "row 3: ppm must be"),
        (OURS.replace("0.47556582", "47.5"), "row 2: 47.5 is not a share"),
        (OURS.replace("0.47556582", "nan"), "row 2"),
        ("", "no rows"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_tables_are_refused(text, cause):
    with pytest.raises(climsolve.ConfigError, match=cause):
        read(text)


def test_a_table_upside_down_gets_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("\n".join(reversed(THEIRS.splitlines())))
    warnings = config({"damage_table": str(tmp_path / "t.csv")}, simulation=FEW_DRAWS).warnings
    for part in ("worst first", "does not rise", "no effect"):
        assert any(part in warning for warning in warnings)
