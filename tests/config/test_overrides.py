"""--set KEY=VALUE"""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from climsolve import ConfigError
from climsolve.config import draft, overrides
from climsolve.models import MODELS
from tests.helpers import checked

FLAGSHIP = "sdice_pareto_t10"


@given(
    st.sampled_from(["tau", "shock.tau", "TAU", " Shock.Tau "]),
    st.sampled_from(["{!r}", " {:.17e} ", "'{!r}'"]),
    st.floats(0, 0.2),
)
def test_an_override_equals_the_same_edit_to_the_file(key, form, tau):
    edited = checked(FLAGSHIP).resolved()
    edited["shock"]["tau"] = tau
    assert checked(FLAGSHIP, f"{key}={form.format(tau)}").text == checked(edited).text


def test_the_last_of_two_wins_and_values_may_be_blocks():
    config = checked(
        FLAGSHIP, "tau=1%", "shock.tau=2%", "abatement={2020: 0.1, 2100: 1}", "seed=010"
    )
    assert (config.shock.tau, config.seed) == (0.02, 10)
    assert config.model.abatement == {2020: 0.1, 2100: 1}


def test_a_new_kind_drops_the_keys_that_it_lacks_and_keeps_the_rest():
    changes = [("time_preference", "0.02"), ("eta", "2"), ("utility.kind", "power")]
    changed = overrides.override(draft.read(FLAGSHIP), changes, MODELS)
    assert changed.notices == (
        "dropped utility.k, utility.lambda, which the new kind does not have",
    )
    assert changed.data["utility"] == {"kind": "power", "time_preference": "0.02", "eta": "2"}
    assert checked(FLAGSHIP, "shock.kind=normal").shock.tau == 0.06
    assert checked(FLAGSHIP, "shock.kind=none").solver.kind == "newton"


def test_a_new_kind_does_not_hide_a_misspelt_key():
    with pytest.raises(ConfigError, match="Did you mean tau"):
        checked({"model": {"kind": "sdice"}, "shock": {"tua": 0.1}}, "shock.kind=normal")


def test_eta_and_eis_replace_each_other():
    assert checked("dice2016r", "eis=2").utility.eta == 0.5
    assert checked("dice2016r", "eis=2", "eta=3").utility.eta == 3


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ("tau", "expected KEY=VALUE"),
        ("tau=", "expected KEY=VALUE"),
        ("shock.=1", "expected a key such as"),
        ("kind=none", "one of model.kind, utility.kind, shock.kind, solver.kind"),
        ("periods=30", "one of model.periods, shock.periods"),
        ("tua=0.1", "Did you mean tau?"),
        ("shok.tau=0.1", "Did you mean shock.tau?"),
        ("eta=2", "It needs utility.kind power or epstein_zin."),
        ("tau=0,06", "--set: shock.tau = 0,06: a comma separates items"),
        ("tau=7", "--set: shock.tau = 7: out of range"),
        ("abatement={2020: 1, 2020: 0}", "duplicate key"),
    ],
)
def test_mistakes(change, expected):
    with pytest.raises(ConfigError, match=re.escape(expected)):
        checked(FLAGSHIP, change)


WORDS = st.sampled_from(["model", "shock", "kind", "tau", "name", "abatement", "sweep", "0", ""])


@given(
    st.lists(WORDS, min_size=1, max_size=3).map(".".join),
    st.text("[]{}:,'\"&*! 01.%/=a\udcff", max_size=8) | WORDS,
)
def test_any_override_gives_a_config_or_a_message(key, value):
    try:
        outcome = checked(FLAGSHIP, f"{key}={value}").text
    except ConfigError as error:
        outcome = str(error)
    assert outcome.startswith("name: ") or "--set" in outcome or FLAGSHIP in outcome


def test_a_path_is_relative_to_where_it_was_written(here):
    (here / "study").mkdir()
    (here / "study" / "c.yaml").write_text("model: {kind: ez_climate, damage_table: t.csv}")
    (here / "study" / "t.csv").write_text("beside the config")
    (here / "t.csv").write_text("in the current folder")
    assert draft.read("study/c.yaml").attach("t.csv").content == b"beside the config"
    typed = overrides.override(draft.read("study/c.yaml"), [("damage_table", "t.csv")], MODELS)
    assert typed.attach("t.csv").content == b"in the current folder"


def test_a_mapping_merges_into_a_block_at_any_depth():
    patient = {"model": {"kind": "sdice"}, "utility": {"eta": 1.45, "time_preference": 0.001}}
    assert checked(patient, "utility={eta: 1.5}").text == checked(patient, "eta=1.5").text
    assert checked(patient, "utility={eis: 2}").text == checked(patient, "eta=0.5").text
    new_kind = checked(patient, "utility={kind: pareto}")
    assert new_kind.text == checked(patient, "utility.kind=pareto").text
    rich = {"model": {"kind": "lontzek_narita", "initial": {"carbon": 800, "capital": 900}}}
    for change in ("initial={carbon: 1000}", "model={initial: {carbon: 1000}}"):
        assert checked(rich, change).text == checked(rich, "initial.carbon=1000").text


def test_a_path_is_replaced_whole():
    source = {"model": {"kind": "sdice", "abatement": {2020: 0.1, 2100: 1}}}
    for change in ("abatement={2050: 0.5}", "model={abatement: {2050: 0.5}}"):
        assert checked(source, change).model.abatement == {2050: 0.5}
