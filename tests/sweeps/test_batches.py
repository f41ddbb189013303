"""A compact cell is what a run of its own gives, whatever shares its batch."""

import warnings

import numpy as np
import pytest

import climsolve
from climsolve.results import compact
from climsolve.sweeps import design, options, runner, work
from climsolve.sweeps.plan import Plan


class InProcess:
    def solve(self, tasks):
        return ((number, work.solve(task)) for number, task in tasks)


def planned(name, grids):
    return Plan(*options.read(name, grids.split()), options=design.Options(compact=True))


def alone(config):
    with warnings.catch_warnings(action="ignore"):
        return climsolve.run(config.text)


@pytest.mark.parametrize(
    ("name", "grids"),
    [
        (
            "dice2016r",
            "productivity_growth=0.05,0.08 eis=0.5,1,1.4 damage_coefficient=0,0.002,0.02",
        ),
        ("dice2016r", "periods=30,31 initial_capital=150,300 initial_abatement=0,0.2"),
        ("dice2016r", "temperature_cap=3,9 dollar_year=2010,2020 backstop_price=300,550"),
        ("dice2023", "time_preference=0.001,0.02 damage_coefficient=0.002,0.03"),
    ],
)
def test_a_cell_in_a_batch_is_the_run_of_its_config(name, grids):
    plan = planned(name, grids)
    found = []
    while len(found) < len(plan.cells):
        found += work.solve(plan.batch(plan.cells[len(found) :], packed=False)).cells
    for cell, result in zip(plan.cells, found, strict=True):
        wanted = alone(config := plan.config(cell))
        assert (result.config, config.directory_name) == (wanted.config, cell.directory)
        assert result.warnings == wanted.warnings
        assert result.welfare == pytest.approx(wanted.welfare, rel=1e-13)
        assert result.path.variables["scc"][1:] == wanted.path.variables["scc"][1:]
        for key, values in wanted.path.items():
            np.testing.assert_allclose(result.path[key], values, 1e-7, 1e-9, err_msg=key)


def test_a_cell_that_fails_leaves_its_neighbours_as_they_are():
    plan = planned("dice2016r", "max_iterations=200,1 eta=1.2,2")
    first, second, *failed = work.solve(plan.batch(plan.cells, packed=False)).cells
    assert all("did not converge in 1 iterations" in message for message in failed)
    (single,) = work.solve(plan.batch(plan.cells[1:2], packed=False)).cells
    assert first.welfare != second.welfare == pytest.approx(single.welfare, rel=1e-14)


@pytest.mark.parametrize("seconds", [0, 60])
def test_every_cell_is_stored_once_however_the_batches_are_cut(tmp_path, monkeypatch, seconds):
    monkeypatch.setattr(work, "_LONGEST", seconds)
    monkeypatch.setattr(work, "PACKED", 4)
    monkeypatch.setattr(runner, "SHOWN", 3)
    plan = planned("dice2016r", "climate_sensitivity=2:4:21")
    outcome = runner.carry_out(plan, tmp_path, InProcess())
    stored = list(compact.read(outcome.directory))
    assert sorted(name for name, _ in stored) == sorted(cell.directory for cell in plan.cells)
    prices = [dict(stored)[cell.directory].path["scc"][0] for cell in plan.cells]
    assert prices == outcome.outputs["scc_2015"].tolist() == sorted(prices)
    assert prices[-1] == pytest.approx(alone(plan.config(plan.cells[-1])).path["scc"][0], rel=1e-9)
    assert sorted(outcome.first) == [0, 1, 2]


def test_a_cell_that_kills_its_worker_fails_alone(tmp_path):
    plan = planned("dice2016r", "climate_sensitivity=2:4:21")

    class Dying:
        def solve(self, tasks):
            for number, task in tasks:
                yield number, "died" if plan.cells[11].directory in task.cells else work.solve(task)

    outcome = runner.carry_out(plan, tmp_path, Dying())
    assert outcome.failures == [plan.cells[11]._replace(failure="died")]
    assert len(list(compact.read(outcome.directory))) == 20
