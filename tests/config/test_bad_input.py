"""Bad input exits 2 with its place and its cause, and nothing is written."""

import re

import pytest

from climsolve import api
from climsolve.config import document, draft, memory
from tests.helpers import invoke

MODEL = "model: {kind: sdice}\n"
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


def refusal(here, text):
    (here / "c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    done = invoke("run", "c.yaml")
    assert (done.exit_code, done.stdout) == (2, "")
    assert [path.name for path in here.iterdir()] == ["c.yaml"]
    return done.stderr


def test_every_problem_is_listed_with_its_line_value_and_remedy(here):
    message = refusal(
        here,
        "model:\n  kind: sdice\n  climate_sensitivty: 3\n  ending: nordhouse\n"
        "utility:\n  eta: -1\n  time_preference: .nan\n"
        "shock:\n  kind: normal\n  tau: 0.02\n  tau: 0.04\n"
        "solver: {kind: newton}\n",
    )
    expected = [
        "c.yaml:3: model.climate_sensitivty = 3: unknown key. Did you mean climate_sensitivity?",
        "c.yaml:4: model.ending = nordhouse: allowed: free, nordhaus. Did you mean nordhaus?",
        "c.yaml:6: utility.eta = -1: out of range; it must be at least 0.001 and at most 20",
        "c.yaml:7: utility.time_preference = .nan: expected a finite number",
        "c.yaml:11: shock.tau: duplicate key, first given on line 10",
        "c.yaml:12: solver.kind = newton: newton takes no shock",
    ]
    assert [line for line in expected if line not in message] == []
    assert len(message.splitlines()) == len(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ":1: expected keys"),
        ("seed: 1", "model.kind: required; the models are: sdice"),
        ("model: sdice", ":1: model = sdice: expected keys, as in model: {kind: sdice}"),
        ("model: {kind: sdic}", "Did you mean sdice?"),
        ("model:\n\tkind: sdice", ":2: not valid YAML: a tab is used to indent"),
        ("model: {kind: sdice\nseed: 1", "that starts on line 1"),
        (MODEL + "name: \a", ":2: not valid YAML: it holds the control character U+0007"),
        (MODEL + "---\n" + MODEL, ":2: a second document"),
        (MODEL + "seed: 1\nSEED: 2", ":3: seed: duplicate key"),
        (MODEL + "eta: 2", ":2: eta = 2: unknown key. It belongs under utility."),
        (MODEL + "shock: {tau: 0.1}", "It needs shock.kind normal or student_t."),
        (MODEL + "utility: {eta:2}", "Put a space after the colon."),
        (MODEL + "utility: {eta: true}", ":2: utility.eta = true: expected a finite number"),
        (MODEL + "utility:\n  eta:", ":3: utility.eta: expected a finite number"),
        (MODEL + "utility:\n  kind:", ":3: utility.kind: sdice works with: power"),
        (MODEL + "utility: {eta: 2, eis: 2}", "give eta or eis, not both"),
        (MODEL + "utility:\n  eta: 1,45", ":3: utility.eta = 1,45: a comma separates items"),
        (MODEL + "utility: {eta: 1,45}", ":2: utility.eta = 1,45: ambiguous"),
        (MODEL + "sweep: {tau: [0,06]}", ":2: sweep.tau = 0,06: ambiguous"),
        (MODEL + "simulation: {paths: 1.000}", "without separators"),
        (MODEL + "shock: {kind: roe_baker}", "sdice works with: none, normal, student_t."),
        (MODEL + "shock: {kind: normal}\nsolver: {kind: newton}", ":3: solver.kind = newton"),
        ("model: {kind: sdice, ending: nordhaus}\nutility: {kind: pareto}", ":1: model.ending"),
        (MODEL + "shock: {kind: student_t, truncation: none}", "marginal utility is infinite"),
        (MODEL + "shock: {kind: student_t, target: damage, tau: 0.9}", "destroy all output"),
        (b"PK\3\4\0\0" + bytes(range(256)), "is not a text file"),
    ],
)
def test_mistakes(here, text, expected):
    assert expected in refusal(here, text)


LIMITS = {
    "size": ("#" * document.MAX_BYTES, "larger than the limit of 256,000 bytes"),
    "nesting": ("a: " + "[" * 20 + "]" * 20, "limit of 16 levels"),
    "aliases": (ALIASES, "limit of 100,000 values"),
    "a loop of aliases": ("a: &a [*a]", "*a is not defined"),
    "problems": ("".join(f"k{n}: 1\n" for n in range(20_000)), "Only the first 50 problems"),
    "digits": ("seed: " + "1" * 200_000 + "x", "expected a finite number"),
    "python": ("a: !!python/object/apply:os.mkdir [made]", "is not allowed"),
    "degree": ("solver: {kind: chebyshev, degree: 20}", "the limit is 10,000"),
    "paths": ("simulation: {paths: 1e9}", "at most 1,000,000"),
    "draws": ("solver: {kind: lsmc, draws: 1e12}", "at most 10,000,000"),
}


@pytest.mark.parametrize("limit", LIMITS)
def test_limits(here, limit):
    text, expected = LIMITS[limit]
    assert expected in refusal(here, MODEL + text)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("hwang", "states=1e9"),
        ("ez_climate", "draws=1e12"),
        ("ez_climate", f"decision_times={list(range(0, 300, 10))}"),
        ("lontzek_narita", "nodes=[500, 500, 500]"),
    ],
)
def test_limits_of_the_other_models(here, monkeypatch, kind, change):
    (here / "c.yaml").write_text(f"model: {{kind: {kind}}}")
    monkeypatch.delattr(api, "solve")
    done = invoke("run", "c.yaml", "--set", change)
    assert done.exit_code == 2
    assert re.search("at most|limit|memory", done.stderr)


def test_a_named_file_has_a_limit_too(here):
    with (here / "huge.csv").open("wb") as file:
        file.truncate(draft.MAX_FILE_BYTES + 1)
    done = invoke("run", "ez_climate", "--set", "damage_table=huge.csv")
    assert done.exit_code == 2
    assert "larger than the limit of 32,000,000 bytes" in done.stderr


def test_a_run_that_would_not_fit_in_memory_is_refused(here, monkeypatch):
    assert 1e8 < memory.available() < 1e15
    monkeypatch.setattr(memory, "available", lambda: 2e9)
    text = MODEL + "shock: {kind: normal}\nsolver: {kind: lsmc, draws: 1e7}"
    assert "GB of memory, and 2.0 GB can be had here; lower solver.draws" in refusal(here, text)
