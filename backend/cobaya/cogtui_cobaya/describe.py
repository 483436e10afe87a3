"""Describes the model: its parameters, their priors, and which keys of the file are used."""

from __future__ import annotations

import importlib
import math
import numbers
import os
from typing import Any

from .evaluate import scalar
from .load import Info, Problem
from .split import split

OUTPUT_KEYS = ("output", "resume", "force", "post", "minimize", "test", "stop_at_error")
SAMPLER_KEYS = ("covmat", "covmat_params", "blocking", "measure_speeds")


def describe_prior(pdf: Any) -> Info:
    low, high = map(float, pdf.support())
    prior: Info = {"min": low, "max": high}
    if pdf.dist.name == "norm":
        prior["normal"] = [float(pdf.mean()), float(pdf.std())]
    elif pdf.dist.name != "uniform":
        z = [step / 20 for step in range(-120, 121)]
        tails = [math.erfc(abs(value) / math.sqrt(2)) / 2 for value in z]
        x = [*pdf.ppf(tails[:120]), *pdf.isf(tails[120:])]
        rows = [row for row in zip(z, x, pdf.pdf(x), strict=True) if math.isfinite(sum(row))]
        prior["table"] = {
            key: [row[i] for row in rows] for i, key in enumerate(("z", "x", "density"))
        }
    return prior


def scale(pdf: Any) -> float:
    """Return the half-width of the central 68%, which every distribution has."""
    return float(pdf.ppf(0.8413) - pdf.ppf(0.1587)) / 2


def describe_param(problem: Problem, i: int) -> Info:
    name, pdf, ref = problem.names[i], problem.model.prior.pdf[i], problem.model.prior.ref_pdf[i]
    param = {"name": name, **describe_prior(pdf)}
    if isinstance(ref, numbers.Real):
        start, spread = float(pdf.median() if math.isnan(ref) else ref), 0.0
    else:
        start, spread = float(ref.median()), scale(ref)
    if not param["min"] <= start <= param["max"]:
        if not spread:
            raise ValueError(f"the ref of {name} is {start}, outside its prior")
        start = float(pdf.ppf(0.001 if start < param["min"] else 0.999))
    proposal = problem.model.parameterization.get_sampled_params_proposals()[name]
    return param | {
        "start": start,
        "spread": spread,
        "width": proposal or spread or scale(pdf) / 3,
    }


def covariance(problem: Problem) -> Info:
    options = problem.sampler_block()[1]
    covmat = options.get("covmat")
    if covmat is None or covmat == "auto":
        return {}
    if isinstance(covmat, str):
        path = covmat.replace("{packages_path}", problem.info.get("packages_path") or "")
        beside = os.path.join(os.path.dirname(problem.setup["file"]), path)
        return {"covmat": os.path.abspath(path if os.path.exists(path) else beside)}
    names = options.get("covmat_params") or []
    if len(covmat) != len(names) or any(len(row) != len(names) for row in covmat):
        raise ValueError("covmat must be square, with a name in covmat_params for each row")
    return {"covariance": {"names": names, "matrix": [list(map(float, r)) for r in covmat]}}


def notes(problem: Problem, fast: list[str]) -> list[str]:
    name, options = problem.sampler_block()
    used = [key for key in options if key in SAMPLER_KEYS and options[key] != "auto"]
    ignored = [key for key in options if key not in used]
    notes = []
    if name:
        notes.append(
            f"cogtui samples in place of Cobaya's {name}. Of that block it uses: "
            f"{', '.join(used) or 'nothing'}; it ignores: {', '.join(ignored) or 'nothing'}."
        )
    if keys := [key for key in OUTPUT_KEYS if key in problem.info]:
        notes.append(f"Also ignored: {', '.join(keys)}. --out names the run directory.")
    return [*notes, f"Fast parameters: {', '.join(fast) or 'none'}."]


def describe(problem: Problem) -> Info:
    fast, fast_cost = split(problem)
    parameterization = problem.model.parameterization
    labels = parameterization.labels()
    derived = [(name, labels[name]) for name in parameterization.derived_params()]
    for name in problem.model.likelihood:
        derived.append((f"chi2__{name}", r"\chi^2_{\rm " + name.replace("_", r"\_") + "}"))
    derived.append(("chi2", r"\chi^2"))
    pinned = {name: scalar(v) for name, v in parameterization.constant_params().items()}
    versions = [f"Cobaya {importlib.import_module('cobaya').__version__}"]
    for name, theory in problem.model.theory.items():
        if version := theory.get_version():
            versions.append(f"{name} {version}")
    return {
        "params": [
            describe_param(problem, i) | {"label": labels[n]} for i, n in enumerate(problem.names)
        ],
        "derived": [{"name": name, "label": label} for name, label in derived],
        "fixed": {name: value for name, value in pinned.items() if math.isfinite(value)},
        "fast": fast,
        "fast_cost": fast_cost,
        "versions": ", ".join(versions),
        "sum": problem.sum,
        "notes": notes(problem, fast),
        **covariance(problem),
    }
