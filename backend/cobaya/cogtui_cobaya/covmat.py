"""Finds the proposal covariance that the sampler's block names."""

from __future__ import annotations

import importlib
import os

from .load import Info, Problem

PLACEHOLDER = "{packages_path}"


def covariance(problem: Problem) -> Info:
    """Return a path under "covmat", a matrix under "covariance", or nothing."""
    options = problem.sampler_block()[1]
    covmat = options.get("covmat")
    if covmat is None:
        return {}
    if isinstance(covmat, str):
        path = from_library(problem) if covmat.lower() == "auto" else locate(problem, covmat)
        return {"covmat": os.path.abspath(path)} if path else {}
    names = options.get("covmat_params") or []
    names = [names] if isinstance(names, str) else list(names)
    try:
        numpy = importlib.import_module("numpy")
        matrix = numpy.atleast_2d(numpy.array(covmat, dtype=float))
    except (TypeError, ValueError):
        raise ValueError("covmat must be a file's name, auto, or a matrix of numbers") from None
    if matrix.shape != (len(names), len(names)) or len(set(names)) != len(names):
        raise ValueError("covmat must be square, with a name in covmat_params for each row")
    widths = numpy.sqrt(numpy.abs(matrix.diagonal()))
    if not numpy.all(numpy.abs(matrix - matrix.T) <= 1e-3 * numpy.outer(widths, widths)):
        raise ValueError("covmat must be finite and symmetric")
    return {"covariance": {"names": names, "matrix": ((matrix + matrix.T) / 2).tolist()}}


def from_library(problem: Problem) -> str | None:
    """Have Cobaya choose among the matrices that come with the Planck and BICEP/Keck data."""
    found = problem.model.get_auto_covmat(problem.sampled)
    return os.path.join(found["folder"], found["name"]) if found else None


def locate(problem: Problem, path: str) -> str:
    if PLACEHOLDER in path:
        packages = importlib.import_module("cobaya.tools").resolve_packages_path(problem.info)
        if not packages:
            raise ValueError(
                f"covmat is {path}, but there is no packages_path: not in the file, "
                "nor in COBAYA_PACKAGES_PATH, nor in Cobaya's config"
            )
        path = path.replace(PLACEHOLDER, packages)
    beside = os.path.join(os.path.dirname(problem.setup["file"]), path)
    return path if os.path.exists(path) else beside
