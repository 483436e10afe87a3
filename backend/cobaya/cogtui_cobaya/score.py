"""Evaluates the model at one point for cogtui eval, as Cobaya's evaluate sampler does."""

from __future__ import annotations

import difflib
import itertools
import math

from .errors import explain, is_missing
from .load import Info, Problem, scalar
from .notes import listed
from .start import MOST_DRAWS, draws, excluders, references


class Scorer:
    """Scores the ref, changed by the evaluate block's override and then by the setup's values."""

    def __init__(self, setup: Info) -> None:
        self.problem = Problem(setup)
        self.notes: list[str] = []

    def override(self) -> dict[str, float]:
        name, options = self.problem.sampler_block()
        if name != "evaluate":
            return {}
        if ignored := [k for k, v in options.items() if k != "override" and (k, v) != ("N", 1)]:
            self.notes.append(f"eval scores one point. Of evaluate it ignores: {listed(ignored)}.")
        given = options.get("override") or {}
        if not isinstance(given, dict):
            raise ValueError("override must give names and numbers, as in {a: 3}")  # noqa: TRY004
        for key, value in given.items():
            if not math.isfinite(scalar(value)):
                raise ValueError(f"override gives {key} the value {value}, which is not a number")
        return {self.resolve(str(key)): float(value) for key, value in given.items()}

    def pinned(self) -> dict[str, float]:
        constants = self.problem.model.parameterization.constant_params()
        return {name: scalar(value) for name, value in sorted(constants.items())}

    def resolve(self, name: str) -> str:
        """Return the parameter that goes by this name, or by this rename."""
        known = [*self.problem.names, *self.pinned()]
        if name in known:
            return name
        for own, others in self.problem.model.parameterization.sampled_params_renames().items():
            if name in others:
                return str(own)
        near = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {near[0]}?" if near else f"the parameters are {listed(known)}"
        raise ValueError(f'there is no parameter "{name}" to set; {hint}')

    def repin(self, values: dict[str, float]) -> None:
        """Build the model again if a pinned value changes, since Cobaya works those in early."""
        pinned = self.pinned()
        changed = {name: x for name, x in values.items() if pinned.get(name, x) != x}
        if not changed:
            return
        params = self.problem.info["params"] = self.problem.info.get("params") or {}
        for name, value in changed.items():
            given = params.get(name)
            params[name] = {**given, "value": value} if isinstance(given, dict) else value
        self.problem.rebuild()

    def point(self, values: dict[str, float]) -> list[float]:
        """Take the centre of the ref for what is not given, or a draw if a prior excludes that."""
        refs = references(self.problem)
        free = any(ref.name not in values and not ref.fixed for ref in refs)
        points = (
            [values.get(r.name, r.centre if r.fixed else x) for r, x in zip(refs, draw)]
            for draw in itertools.islice(draws(refs), MOST_DRAWS if free else 1)
        )
        centre = next(points)
        for point in itertools.chain([centre], points):
            if self.allows(point):
                if point is not centre:
                    self.notes.append("A prior excludes the central point, so this one is drawn.")
                return point
        return centre

    def allows(self, point: list[float]) -> bool:
        model = self.problem.model
        return bool(model.logprior(dict(zip(self.problem.names, point))) > -math.inf)

    def answer(self, _request: Info) -> Info:
        problem = self.problem
        values = self.override()
        values.update({self.resolve(name): x for name, x in problem.setup["values"].items()})
        self.repin(values)
        point = self.point(values)
        try:
            result = problem.model.logposterior(point)
        except Exception as error:
            if is_missing(error):
                raise
            return {"failure": explain(error)}
        if priors := excluders(problem, point, result.logpriors):
            return {"failure": f"{' and '.join(priors)} exclude{'s' * (len(priors) == 1)} it"}
        derived = problem.model.parameterization.derived_params()
        pinned = [(name, value) for name, value in self.pinned().items() if math.isfinite(value)]
        chi2 = [0 - 2 * float(loglike) for loglike in result.loglikes]
        rows = {
            "params": [*zip(problem.names, point), *pinned],
            "derived": [*zip(derived, map(scalar, result.derived))],
            "parts": [*zip(problem.model.likelihood, chi2)],
        }
        reply = {key: [{"name": n, "value": v} for n, v in row] for key, row in rows.items()}
        return {**reply, "versions": problem.versions(), "notes": self.notes}
