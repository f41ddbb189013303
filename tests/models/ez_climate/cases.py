"""Configs and trees for the tests of EZ-Climate."""

import numpy as np

from climsolve.config import draft
from climsolve.config.validation import validate
from climsolve.models import MODELS
from tests.helpers import ROOT, reference, solve

TABLE_FILE = ROOT / "tests" / "reference" / "ez_climate" / "computed_damage_table.csv"
TABLE = np.loadtxt(TABLE_FILE, delimiter=",", skiprows=1)[:, 2:].reshape(3, 32, 6)
SMALL = {"decision_times": [0, 15, 45, 85, 185]}
FEW_DRAWS = {"draws": 2**14}


def rows(name):
    return reference("ez_climate", f"computed_{name}")


def config(model=None, **blocks):
    return validate(
        draft.read({"model": {"kind": "ez_climate", **(model or {})}, **blocks}), MODELS
    )


def on_reference_table(model=None, **blocks):
    return solve("ez_climate", {"damage_table": str(TABLE_FILE), **(model or {})}, **blocks)


def small(model=None, **blocks):
    return solve("ez_climate", {**SMALL, **(model or {})}, **{"simulation": FEW_DRAWS, **blocks})
