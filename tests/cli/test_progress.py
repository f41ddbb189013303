"""Progress in a log file."""

import itertools

from climsolve import progress
from climsolve.cli import console


def test_a_task_may_start_again_stand_still_or_share_the_log(monkeypatch, capsys):
    monkeypatch.setattr(console.time, "monotonic", itertools.count(10, 10).__next__)
    with console.logging_progress():
        for task, done in zip("AAAAABABAB", (0, 1, 2, 0, 1, 3, 1, 3, 2, 4), strict=True):
            progress.advance(task, done, 5)
    left = [line for line in capsys.readouterr().err.splitlines() if "left" in line]
    assert left == [
        "A: 2/5, about 0:00:30 left",
        "A: 2/5, about 0:01:00 left",
        "B: 4/5, about 0:00:20 left",
    ]
