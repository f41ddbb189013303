import csv
import importlib
import pkgutil
import re
from collections import Counter

import pytest

from climsolve import replication
from climsolve.models import MODELS
from climsolve.replication import PAPERS, nordhaus, pages, runner
from climsolve.replication.claims import Verdict
from climsolve.replication.experiments import Experiment
from climsolve.sweeps import options
from climsolve.sweeps.plan import Plan
from tests.helpers import ROOT
from tests.replication import verdicts

TABLES = {"sdice": range(1, 5), "hwang": range(1, 4)}
FIGURES = {
    "sdice": range(1, 10),
    "jensen_traeger": range(2, 13),
    "hwang": range(1, 13),
    "lontzek_narita": range(1, 7),
}

_NORDHAUS = [*nordhaus.SCENARIOS_2023.values(), *nordhaus.TABLE_1.values()]


def experiments(kind):
    modules = pkgutil.walk_packages(replication.__path__, f"{replication.__name__}.")
    names = [module.name for module in modules if module.name.split(".")[2] == kind]
    values = (value for name in names for value in vars(importlib.import_module(name)).values())
    values = [*values, *(row[0] for row in _NORDHAUS if kind == "nordhaus")]
    return {value for value in values if isinstance(value, Experiment)}


def test_the_papers_are_the_models():
    assert set(PAPERS) - {"nordhaus"} == set(MODELS) - {"custom", "dice2023"}


@pytest.mark.parametrize("kind", PAPERS)
def test_every_table_and_figure_has_a_verdict(kind):
    judged = {item for item, *_ in verdicts.committed(kind)}
    assert judged >= {f"Table {n}" for n in TABLES.get(kind, ())}
    assert judged >= {f"Figure {n}" for n in FIGURES.get(kind, ())}
    assert judged == set(runner.paper(kind).items) - {"The optimal plan"}


@pytest.mark.parametrize("kind", PAPERS)
def test_every_experiment_is_a_valid_sweep_with_a_folder_of_its_own(kind, here):
    found = experiments(kind)
    assert len({experiment.name for experiment in found}) == len(found) > 0
    for _, config, grid, changes in found:
        assert Plan(*options.read(config, grid.split(), changes.split())).cells


@pytest.mark.parametrize("kind", PAPERS)
def test_the_manual_counts_the_committed_verdicts(kind):
    counts = Counter(verdict for *_, verdict in verdicts.committed(kind))
    manual = (ROOT / "docs/replication.md").read_text("utf-8")
    (row,) = re.findall(rf"^\| `{kind}` \|(.*)\|$", manual, re.MULTILINE)
    assert [int(cell) for cell in row.split("|")[:4]] == [counts[verdict] for verdict in Verdict]


def test_a_changed_or_missing_verdict_is_noticed(here):
    def changes(rows):
        with (tables / "hwang_verdicts.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, pages.COLUMNS)
            writer.writeheader()
            writer.writerows(dict(zip(verdicts.COLUMNS, row, strict=True)) for row in rows)
        return [line[0] for line in verdicts.changes(here, "hwang")]

    tables = here / "replication/tables"
    tables.mkdir(parents=True)
    first, *rest = verdicts.committed("hwang")
    assert changes([first, *rest]) == []
    assert changes(rest) == ["-"]
    assert sorted(changes([[*first[:-1], "same direction"], *rest])) == ["+", "-"]
    with pytest.raises(SystemExit, match="no replication of sdice"):
        verdicts.changes(here, "sdice")
