"""Random valid configs converge with finite numbers, or are refused with a reason."""

import numpy as np
import pytest

import climsolve
from tests.models.ez_climate.cases import FEW_DRAWS


def random_config(seed, most_decisions=4):
    rng = np.random.default_rng(seed)
    gaps = rng.choice([5, 10, 15, 30, 40, 100], rng.integers(1, most_decisions + 1))
    flags = "power_forcing additive_consumption smooth_paste terminal_growth_per_step cost_of_delay"
    model = {
        "kind": "ez_climate",
        "decision_times": [0, *gaps.cumsum().tolist()],
        "consumption_growth": rng.uniform(-0.005, 0.03),
        "technology_rate": rng.uniform(-0.005, 0.04),
        "learning_rate": rng.choice([0, rng.uniform(0, 0.03)]),
        "cost_coefficient": 10 ** rng.uniform(1, 3),
        "abatement_exponent": rng.uniform(1.5, 5),
        "join_price": rng.uniform(100, 2400),
        **{flag: bool(rng.random() < 0.3) for flag in flags.split()},
    }
    return {
        "model": model,
        "utility": {
            "eis": rng.choice([1, 10 ** rng.uniform(-1, 0.4)], p=[0.2, 0.8]),
            "rra": rng.choice([1, rng.uniform(0, 30)], p=[0.2, 0.8]),
            "time_preference": 10 ** rng.uniform(-3, -1.3),
        },
        "shock": {
            "kind": str(rng.choice(["wagner_weitzman", "pindyck", "roe_baker"])),
            "tipping": bool(rng.random() < 0.7),
            "tipping_temperature": rng.uniform(3, 12),
            "tipping_loss_rate": rng.uniform(3, 30),
        },
        "simulation": FEW_DRAWS,
        "seed": seed,
    }


@pytest.mark.parametrize("seed", range(25))
def test_random_configs(seed):
    try:
        result = climsolve.run(random_config(seed))
    except climsolve.ConfigError as error:
        reason = str(error)
    else:
        assert all(np.isfinite(v).all() for group in result.groups.values() for v in group.values())
        assert result.groups["tree"]["mitigation"].min() >= 0
        assert 0 <= result.path["scc"][0] <= 2500
        return
    assert "no finite terminal value" in reason or "cannot be interpolated" in reason
