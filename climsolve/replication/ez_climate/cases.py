"""The paper's experiments."""

from climsolve.replication.experiments import Experiment

BASE = Experiment("base", "ez_climate_delay", "calibration=package")
AVERSION = Experiment("risk_aversion", "ez_climate", "rra=1/0.9,3,7,10,15")
READINGS = {
    "Forcing is a power of the concentration": "power_forcing",
    "Damages and cost add up": "additive_consumption",
    "Damages have no kink at 650 ppm": "smooth_paste",
}
NOTE = Experiment("note", "ez_climate_note", "calibration=note")


def reading(option: str) -> Experiment:
    return Experiment(option, "ez_climate", f"{option}=true")


TERMINAL = reading("terminal_growth_per_step")
