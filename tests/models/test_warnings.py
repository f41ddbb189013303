"""Configs that solve, but would mislead."""

import pytest

from tests.helpers import checked


@pytest.mark.parametrize(
    ("config", "changes", "words"),
    [
        ("dice2016r", ["dollar_year=2020"], "nothing is converted"),
        ("dice2013r", ["dollar_year=2010"], "nothing is converted"),
        ("dice2016r", ["first_year=2025"], "only relabels"),
        ("ez_climate", ["start_year=2025"], "only relabels"),
        ("dice2016r", ["climate_sensitivity=0.2"], "closes 1.86 times"),
        ("dice2016r", ["warming_speed=0.9"], "warming_speed"),
        ("dice2016r", ["air_to_ocean=0.5"], "carbon overshoots"),
        ("hwang_roe_baker", ["warming_speed=0.95"], "warming overshoots"),
    ],
)
def test_a_warning_names_the_cause(config, changes, words):
    assert not checked(config).warnings
    (warning,) = checked(config, *changes).warnings
    assert words in warning


def test_a_new_calibration_may_have_its_own_dollars():
    changes = "dollar_year=2020", "backstop_price=650", "initial_capital=263"
    assert not checked("dice2016r", *changes, "climate_sensitivity=0.5").warnings
