"""A whole sweep: its cells, the one policy for all of them, and its summary."""

from __future__ import annotations

import dataclasses
import json
import shutil
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from climsolve import api
from climsolve.errors import ConfigError
from climsolve.files import write_whole
from climsolve.numerics import Array
from climsolve.results import directory as stored
from climsolve.results.study import ONE_POLICY, SUMMARY
from climsolve.sweeps import runner, statistics
from climsolve.sweeps.cluster import Cluster
from climsolve.sweeps.plan import Plan
from climsolve.sweeps.runner import Outcome
from climsolve.sweeps.work import Executor


def conduct(
    plan: Plan,
    out: Path,
    jobs: int | Executor | None,
    scheduler: str | None = None,
    say: Callable[[str], None] = lambda message: None,
) -> tuple[Outcome, dict[str, Any]]:
    """The summary is what `--json` prints, and is stored beside the cells."""
    if isinstance(jobs, int) and jobs < 1:
        raise ConfigError("jobs must be at least 1")
    if jobs and scheduler:
        raise ConfigError("give --jobs or --scheduler, not both: a cluster has its own workers")
    problems = []
    if plan.options.one_policy:
        from climsolve.engine import average

        problems = average.problems([plan.config(cell) for cell in plan.cells])
    (out / plan.name / SUMMARY).unlink(missing_ok=True)
    with Cluster(scheduler, say) if scheduler else nullcontext(jobs) as workers:
        outcome = runner.carry_out(plan, out, workers)
    failed = len(outcome.failures)
    summary: dict[str, Any] = {"directory": str(outcome.directory)}
    summary.update(solved=len(outcome.cells) - failed, failed=failed, statistics={}, sobol={})
    if plan.skipped:
        summary["skipped"] = len(plan.skipped)
    for name, column in outcome.outputs.items():
        values = np.append(column, np.nan)[plan.visits]
        if name != "welfare" or len(outcome.outputs) == 1:
            summary["statistics"][name] = statistics.describe(values, plan.weights, plan.sampled)
            if indices := _indices(plan, values):
                summary["sobol"][name] = dict(zip(plan.typed, indices, strict=True))
    weights = np.bincount(np.add(plan.visits, 1), plan.weights, len(plan.cells) + 1)[1:]
    if problems and not failed:
        weights, config = weights / weights.sum(), plan.config(plan.cells[0])
        config = dataclasses.replace(config, name=ONE_POLICY)
        best, folder = float(weights @ outcome.outputs["welfare"]), outcome.directory / ONE_POLICY
        result = api.solve(config, method=lambda one: average.solve(one, problems, weights, best))
        unlike = "one_policy: only its sweep can make this run\n"  # so that `run` refuses it
        result = dataclasses.replace(result, config=result.config + unlike)
        shutil.rmtree(folder, ignore_errors=True)  # of an earlier grid
        stored.store(folder, stored.contents(result, config.files))
        summary[ONE_POLICY] = {"directory": str(folder), "welfare_cost": result.welfare_cost}
        summary[ONE_POLICY].update(statistics.outputs(result), warnings=result.warnings)
    path = next(iter(outcome.first.values())).path.variables if outcome.first else {}
    summary["units"] = {name: path[name].units for name in ("scc", "temperature") if name in path}
    more: dict[str, Any] = {"keys": plan.typed}
    if np.ptp(weights):
        names = (cell.directory for cell in plan.cells)
        more["weights"] = dict(zip(names, weights.tolist(), strict=True))
    write_whole(outcome.directory / SUMMARY, json.dumps(summary | more).encode())
    return outcome, summary


def _indices(plan: Plan, values: Array) -> statistics.Indices:
    """None unless every point has a value, and they differ."""
    if not np.ptp(values) > 1e-13 * abs(values).max():
        return []
    if plan.options.sobol:
        return statistics.sampled_indices(values, plan.options.sobol)
    return statistics.exact_indices(values, plan.shape) if plan.shape else []
