"""Finds a point with a likelihood, as Cobaya does: each parameter from its ref, or its prior."""

from __future__ import annotations

import importlib
import itertools
import math
import numbers
import time
from typing import Any, Iterator

from .errors import explain, is_fatal, is_missing
from .load import Problem

# The search makes at least as many draws as Cobaya, and goes on while they are cheap.
LEAST_DRAWS, MOST_DRAWS = 40, 20_000
PATIENCE, MOST_PATIENCE = 60, 300  # seconds; the second is for a file that sets max_tries
MOST_FATAL = 20  # errors on the first of which Cobaya would have stopped


def scale(pdf: Any) -> float:
    """Return the half-width of the central 68%, which every distribution has."""
    return float(pdf.ppf(0.8413) - pdf.ppf(0.1587)) / 2


class Reference:
    """What the file says of where one parameter starts."""

    def __init__(self, problem: Problem, i: int) -> None:
        self.name, self.prior = problem.names[i], problem.model.prior.pdf[i]
        self.low, self.high = map(float, self.prior.support())
        ref = problem.model.prior.ref_pdf[i]
        self.unset = isinstance(ref, numbers.Real) and math.isnan(ref)
        self.fixed = isinstance(ref, numbers.Real) and not self.unset
        self.pdf = self.prior if self.unset else ref
        self.centre = float(ref if self.fixed else self.pdf.median())
        self.spread = 0.0 if self.fixed or self.unset else scale(ref)
        if self.spread and not self.low <= self.centre <= self.high:
            self.centre = float(self.prior.ppf(0.001 if self.centre < self.low else 0.999))
        proposal = abs(float(problem.sampled[self.name].get("proposal") or 0))
        self.width = proposal or self.spread or scale(self.prior) / 3


def references(problem: Problem) -> list[Reference]:
    return [Reference(problem, i) for i in range(len(problem.names))]


def draws(refs: list[Reference]) -> Iterator[list[float]]:
    """Yield the centre, then draws. A fixed ref stays, but for a few in case it is at fault."""
    yield [ref.centre for ref in refs]
    random = importlib.import_module("numpy.random").default_rng(0)
    pointlike = all(ref.fixed for ref in refs)
    for batch in itertools.count():
        stray = pointlike or batch % 4 == 3
        columns = [
            random.normal(ref.centre, ref.width * stray, 20)
            if ref.fixed
            else ref.pdf.rvs(20, random_state=random)
            for ref in refs
        ]
        yield from ([float(value) for value in point] for point in zip(*columns))


def excluders(problem: Problem, point: list[float], logpriors: list[float]) -> list[str]:
    """Name the priors that are zero at a point."""
    own = [
        f"the prior of {ref.name}, [{ref.low:g}, {ref.high:g}],"
        for ref, value in zip(references(problem), point)
        if ref.prior.logpdf(value) == -math.inf
    ]
    external = zip(problem.model.prior.external, logpriors[1:])
    return own or [f"the prior {name}" for name, logp in external if logp == -math.inf]


def is_valid(problem: Problem, point: list[float]) -> bool:
    try:
        return math.isfinite(problem.model.logposterior(point, cached=False).logpost)
    except Exception:  # noqa: BLE001 - a model can raise anything
        return False


def allowed_draws(problem: Problem) -> float:
    """Return the draws that the file's max_tries asks for, as 500 or as 40d for each dimension."""
    text = str(problem.sampler_block()[1].get("max_tries", 0))
    try:
        if text.endswith("d"):
            return float(text[:-1] or 1) * len(problem.names)
        return float(text)
    except ValueError:
        raise ValueError(f"max_tries is {text}, which is not a number such as 500 or 40d") from None


def find_start(problem: Problem) -> list[float]:
    refs = references(problem)
    for ref in refs:
        if not ref.low <= ref.centre <= ref.high:
            raise ValueError(f"the ref of {ref.name} is {ref.centre}, outside its prior")
    asked, began = allowed_draws(problem), time.monotonic()
    why, fatal = "", 0
    for tried, point in enumerate(draws(refs), 1):
        try:
            result = problem.model.logposterior(point, cached=False)
        except Exception as error:
            if is_missing(error):
                raise
            fatal += is_fatal(error)
            why = explain(error) if is_fatal(error) or not why else why
        else:
            if math.isfinite(result.logpost):
                kept = [ref.centre if ref.fixed else value for ref, value in zip(refs, point)]
                return kept if kept == point or is_valid(problem, kept) else point
            if not why:
                priors = excluders(problem, point, result.logpriors)
                why = f"{priors[0]} is zero" if priors else f"ln L is {result.loglike}"
        seconds = time.monotonic() - began
        wanted = tried < asked and seconds < MOST_PATIENCE
        cheap = tried < MOST_DRAWS and seconds < PATIENCE
        if fatal == MOST_FATAL or not (tried < LEAST_DRAWS or wanted or cheap):
            break
    raise ValueError(
        f"the model fails at its reference point, and at {tried - 1} others drawn as its ref "
        f"and prior say: {why}"
    )
