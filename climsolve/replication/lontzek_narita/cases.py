"""The paper's experiments."""

from climsolve.replication.experiments import NO_PATHS, Experiment

BASE = Experiment("base", "lontzek_narita", "calibration=printed,round tau=0,0.05", NO_PATHS)
PAPER_GRID = Experiment("paper_grid", "lontzek_narita_paper_grid", "tau=0.05", NO_PATHS)
RISK = Experiment("risk", "lontzek_narita", "eta=0.5:2:7 tau=0:0.1:5", NO_PATHS)
