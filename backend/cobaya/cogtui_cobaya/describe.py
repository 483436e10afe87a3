"""Describes the model: its parameters, with their priors, starts and speeds."""

from __future__ import annotations

import math
from typing import Any

from .covmat import covariance
from .data import digests
from .load import Info, Problem, scalar
from .notes import listed, notes
from .prior_mass import prior_mass
from .split import Timings, split
from .start import Reference, find_start, references


def describe_prior(pdf: Any) -> Info:
    if pdf.dist.name == "uniform":
        return {}
    if pdf.dist.name == "norm":
        return {"normal": [float(pdf.mean()), float(pdf.std())]}
    z = [step / 20 for step in range(-120, 121)]
    tails = [math.erfc(abs(value) / math.sqrt(2)) / 2 for value in z]
    x = [*pdf.ppf(tails[:120]), *pdf.isf(tails[120:])]
    rows = [row for row in zip(z, x, pdf.pdf(x)) if math.isfinite(sum(row))]
    return {"table": {key: [row[i] for row in rows] for i, key in enumerate(("z", "x", "density"))}}


def describe_column(name: str, label: str, given: Info) -> Info:
    return {"name": name, "label": label, "periodic": bool(given.get("periodic"))}


def renames(problem: Problem) -> dict[str, list[str]]:
    """Return the columns' other names: the file's, and those that the model's components add."""
    columns = {**problem.sampled, **problem.model.parameterization.derived_params_info()}
    given = {name: info["renames"] for name, info in columns.items() if info.get("renames")}
    return {n: sorted(map(str, [r] if isinstance(r, str) else r)) for n, r in given.items()}


def describe_param(ref: Reference, start: float) -> Info:
    return {
        "min": ref.low,
        "max": ref.high,
        "start": start,
        "spread": ref.spread,
        "width": ref.width,
        "unset": ref.unset,
        **describe_prior(ref.prior),
    }


def describe_derived(problem: Problem, labels: dict[str, str]) -> list[Info]:
    columns = []
    for name, given in problem.model.parameterization.derived_params_info().items():
        limits = {key: scalar(given.get(key)) for key in ("min", "max")}
        limits = {key: value for key, value in limits.items() if math.isfinite(value)}
        columns.append({**describe_column(name, labels[name], given), **limits})
    for name in problem.model.likelihood:
        label = r"\chi^2_{\rm " + name.replace("_", r"\_") + "}"
        columns.append({"name": f"chi2__{name}", "label": label})
    return [*columns, {"name": "chi2", "label": r"\chi^2"}]


def describe(problem: Problem, timings: Timings, start: list[float] | None) -> Info:
    """A start is given if it has been found, and the model timed near it."""
    if not problem.names:
        raise ValueError("it samples no parameter; cogtui eval evaluates such a model")
    proposal = covariance(problem)
    timed = start is not None
    start, refs = start or find_start(problem), references(problem)
    fast, fast_cost = split(problem, start, timings, timed)
    parameterization = problem.model.parameterization
    labels = parameterization.labels()
    pinned = {name: scalar(v) for name, v in parameterization.constant_params().items()}
    remarks = notes(problem, proposal)
    if moved := [ref.name for ref, x in zip(refs, start) if ref.fixed and x != ref.centre]:
        remarks.append(
            f"The ref has no likelihood, so the chains start near it in {listed(moved)}."
        )
    log_mass, mass_error = prior_mass(problem, start)
    if math.isinf(mass_error):
        remarks.append("The prior block could not be normalised, so the run gives no ln Z.")
    return {
        "params": [
            {
                **describe_column(ref.name, labels[ref.name], problem.sampled[ref.name]),
                **describe_param(ref, x),
            }
            for ref, x in zip(refs, start)
        ],
        "derived": describe_derived(problem, labels),
        "likelihoods": len(problem.model.likelihood),
        "renames": renames(problem),
        "fixed": {name: value for name, value in pinned.items() if math.isfinite(value)},
        "data": digests(problem),
        "prior_mass": {"log": log_mass, "error": mass_error},
        "fast": fast,
        "fast_cost": fast_cost,
        "versions": problem.versions(),
        "sum": problem.sum,
        "notes": [*remarks, f"Fast parameters: {', '.join(fast) or 'none'}."],
        **proposal,
    }
