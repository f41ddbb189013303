"""Which table a report gives, what is in it, and what is left out."""

import pytest

from tests.reports.stored import report, rows, store


def test_one_run_is_a_table_by_year(tmp_path):
    text = report(store(tmp_path), "--years", "2020:2050,2100").stdout
    assert "USD2010/tCO2" in text
    assert [row for row in rows(text) if row[:1] and row[0].isdigit()] == [
        ["2020", "60.000", "0.060000"],
        ["2050", "120.00", "0.12000"],
        ["2100", "240.00", "0.24000"],
    ]


def test_a_comparison_has_a_column_for_each_parameter_that_differs(tmp_path):
    store(tmp_path, 10, eta=2.0, rra=10.0, k=1.0)
    store(tmp_path, 20, eta=1.5, rra=5.0, k=1.0)
    table = rows(report(tmp_path).stdout)
    assert table[2][:3] == ["eta", "rra", "Carbon"]
    assert [row[:3] for row in table[5:7]] == [["1.5", "5", "20.000"], ["2", "10", "10.000"]]


def test_a_control_that_is_fixed_at_the_start_is_shown_where_it_first_differs(tmp_path):
    for eta in (1.0, 2.0):
        store(tmp_path, 10 * eta, eta=eta)
    assert "Carbon price in 2015  Abatement rate in 2020" in report(tmp_path).stdout


def test_a_two_way_grid_is_a_pivot_with_its_gaps(tmp_path):
    for eta, tau in ((1.0, 0.0), (1.0, 0.5), (2.0, 0.0)):
        store(tmp_path, 10 * eta + tau, eta=eta, tau=tau)
    table = rows(report(tmp_path, "--variables", "scc").stdout)
    assert table[2] == ["eta", "tau=0", "tau=0.5"]
    assert table[4:6] == [["1", "10.000", "10.500"], ["2", "20.000", "-"]]


@pytest.mark.parametrize(("error", "count"), [(1e-9, 2), (0.1, 0)])
def test_a_three_way_grid_says_where_the_effect_of_risk_changes_sign(tmp_path, error, count):
    for tau in (0.0, 0.1):
        for eta in (0.8, 1.0, 1.5):
            for rra in (2.0, 10.0):
                price = 30 + tau * rra * (eta - 1.1)
                store(tmp_path, price, tau=tau, eta=eta, rra=rra, error=error)
    text = report(tmp_path, "--variables", "scc").stdout
    assert ["0.8", "10", "-0.3"] in rows(text)
    assert text.count("changes sign") == count
    assert text.count("changes sign near eta = 1.1, between 1 and 1.5, with rra=") == count


@pytest.mark.parametrize(
    ("price", "verdict"),
    [
        (lambda v: 30 + v**0.5, "concave throughout"),
        (lambda v: 30 + v**2, "convex throughout"),
        (lambda v: 30 + v / 3, "straight within the error throughout"),
        (
            lambda v: 30 - (v - 3.5) ** 3,
            "convex from variance 2 to 3; concave from variance 4 to 5",
        ),
    ],
)
def test_the_curvature_test(tmp_path, price, verdict):
    for variance in range(1, 7):
        store(tmp_path, price(variance), tau=variance**0.5, variance=float(variance))
    text = report(tmp_path).stdout
    assert verdict in text
    second = next(row for row in rows(text) if row[:2] == ["1.41421", "2.0000"])
    assert float(second[3]) == pytest.approx(price(2) - price(1), rel=1e-4)


def test_each_model_keeps_its_own_unit_and_model_units_are_never_converted(tmp_path):
    store(tmp_path, 12, name="a", model="one")
    store(tmp_path, 24, name="b", model="two", units="USD2005/tCO2")
    store(tmp_path, 36, name="c", model="three", units="model units", years=(0, 1))
    done = report(tmp_path, "--variables", "scc", "--carbon-unit", "tC", "--format", "markdown")
    head, _, *body = ([c.strip() for c in line.split("|")] for line in done.stdout.splitlines()[2:])
    shown = {
        r[1]: [(h, c) for h, c in zip(head, r, strict=True) if "price" in h and c != "-"]
        for r in body
    }
    assert shown == {
        "a": [("Carbon price (USD2010/tC)", "44.000")],
        "b": [("Carbon price (USD2005/tC)", "88.000")],
        "c": [("Carbon price (model units)", "36.000")],
    }
    assert "not converted" in done.stderr


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--years", "2017", "has no year 2017; it has: 2015, 2020, 2050, 2100"),
        ("--years", "soon", "expected years or spans"),
        ("--variables", "gdp", "has no variable gdp; it has: scc, abatement, welfare"),
    ],
)
def test_what_a_run_lacks_is_answered_with_what_it_has(tmp_path, option, value, message):
    done = report(store(tmp_path), option, value, "--output", tmp_path / "table.md", code=2)
    assert message in done.stderr
    assert not (tmp_path / "table.md").exists()


def test_a_year_that_only_some_runs_lack_is_a_warning(tmp_path):
    store(tmp_path, name="a")
    store(tmp_path, name="b", years=(2005, 2015))
    done = report(tmp_path, "--years", "2020")
    assert "has no year 2020; it has: 2005, 2015" in done.stderr
    assert "60.000" in done.stdout


@pytest.mark.parametrize("form", ["table", "csv", "markdown", "latex", "iamc", "html"])
def test_damaged_and_unconverged_runs_are_named_and_never_shown(tmp_path, form):
    store(tmp_path, 31.25, eta=1.0)
    stalled = store(tmp_path, 77.75, eta=2.0, converged=False)
    cut, foreign, absent = (store(tmp_path, 77.75, eta=e) / "result.h5" for e in (3.0, 4.0, 5.0))
    cut.write_bytes(cut.read_bytes()[:2000])
    foreign.write_text("year,scc\n")
    absent.unlink()
    done = report(tmp_path, "--format", form, code=2)
    assert "31.25" in done.stdout
    assert "77.75" not in done.stdout
    causes = {
        stalled: "not converge",
        cut: "damaged",
        foreign: "not a climsolve",
        absent: "missing",
    }
    for path, cause in causes.items():
        assert any(str(path) in line and cause in line for line in done.stderr.splitlines())
        assert (path.parent.name in done.stdout or path.name in done.stdout) == (
            form in ("markdown", "latex", "html")
        )


def test_a_folder_without_runs_is_bad_input(tmp_path):
    assert "no stored runs" in report(tmp_path, code=2).stderr
    assert "no such run" in report(tmp_path / "absent", code=2).stderr


def test_a_run_that_is_given_twice_counts_once(tmp_path):
    run = store(tmp_path)
    assert report(run, tmp_path, run / "result.h5").stdout == report(run).stdout


def test_an_index_cannot_point_outside_its_sweep(tmp_path):
    outside = store(tmp_path, 77.75)
    store(tmp_path / "sweep", 31.25)
    cell = f'{{"directory": "../{outside.name}", "values": [], "failure": null}}'
    (tmp_path / "sweep/index.json").write_text(
        f'{{"format_version": 1, "keys": [], "cells": [{cell}]}}'
    )
    done = report(tmp_path / "sweep")
    assert "index.json is damaged" in done.stderr
    assert "31.25" in done.stdout
    assert "77.75" not in done.stdout
