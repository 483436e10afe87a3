"""Turns the table that cogtui exports into Cobaya's own files."""

from __future__ import annotations

import csv
import importlib
import os
import re
from typing import Any, Callable

import numpy as np

from .load import Info, Problem
from .tape import Array

# How far the parts may be from ln posterior, which is summed in another order.
ROUNDING = 1e-8


def read_table(path: str) -> tuple[list[str], Array]:
    """Return the parameters' names, and rows of chain, weight, −ln posterior and the parameters."""
    with open(path, encoding="utf-8", newline="") as file:
        names = next(csv.reader(file))[3:]
        return names, np.loadtxt(file, delimiter=",", ndmin=2)


class Chains:
    """A model's samples, with the columns that Cobaya gives them."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.columns: list[str] = list(self.empty().columns)
        self.sampled = list(model.parameterization.sampled_params())
        self.rows: list[Array] = []  # of each chain
        self.priors: dict[bytes, Array] = {}  # by point, since a live run is read again and again

    def empty(self, name: str | None = None) -> Any:
        collection = importlib.import_module("cobaya.collection")
        return collection.SampleCollection(self.model, name=name, sample_type="mcmc")

    def minus_log_priors(self, point: Array) -> Array:
        key = point.tobytes()
        if key not in self.priors:
            self.priors[key] = 0 - np.array(self.model.logpriors(point), dtype=float)
        return self.priors[key]

    def read(self, path: str) -> None:
        names, table = read_table(path)
        given = dict(zip(names, table.T[3:]))

        def column(name: str) -> Array:
            written = re.sub(r"[ *?#]", "_", name)
            if written not in given:
                raise ValueError(f"the run has no column {name}, so this is not its model")
            found: Array = given[written]
            return found

        points = np.column_stack([column(name) for name in self.sampled])
        priors = np.array([self.minus_log_priors(point) for point in points])
        made = {"weight": table[:, 1], "minuslogpost": table[:, 2]}
        made["minuslogprior"] = priors.sum(axis=1)
        made.update(zip((f"minuslogprior__{name}" for name in self.model.prior), priors.T))
        parts = made["minuslogprior"] + column("chi2") / 2
        if not np.allclose(parts, table[:, 2], rtol=ROUNDING, atol=ROUNDING):
            raise ValueError("its priors are not those with which the run was sampled")
        whole = np.column_stack([made[c] if c in made else column(c) for c in self.columns])
        self.rows = [whole[table[:, 0] == chain] for chain in np.unique(table[:, 0])]

    def covariance(self) -> Array:
        whole = np.concatenate(self.rows)
        points = whole[:, 2 : 2 + len(self.sampled)]
        return np.atleast_2d(np.cov(points.T, aweights=whole[:, 0], ddof=0))

    def write(self, output: Any) -> None:
        """Write ROOT.N.txt and ROOT.covmat. The chains count from 1 with no gap, as Cobaya needs."""
        paths = [output.prepare_collection(name=str(n + 1))[0] for n in range(len(self.rows))]
        for path, rows in zip(paths, self.rows):
            save(path, rows, self.columns)
        for path in output.find_collections():
            if path not in paths:
                os.remove(path)  # of a chain that has been excluded, or is burning in again
        if self.rows:
            root = os.path.join(output.folder, output.prefix)
            save(root + ".covmat", self.covariance(), self.sampled)

    def collection(self, chains: list[Array], name: str | None = None) -> Any:
        """Return the rows of some chains as one SampleCollection."""
        made, at = self.empty(name), {name: i for i, name in enumerate(self.columns)}
        derived = [at[name] for name in self.model.parameterization.derived_params()]
        priors = [at[f"minuslogprior__{name}"] for name in self.model.prior]
        likelihoods = [at[f"chi2__{name}"] for name in self.model.likelihood]
        for rows in chains:
            for row in rows:
                made.add(
                    row[2 : 2 + len(self.sampled)],
                    logpriors=-row[priors],
                    loglikes=-row[likelihoods] / 2,
                    derived=row[derived],
                    weight=row[0],
                )
        return made


def replace(path: str, write: Callable[[str], object]) -> None:
    """Write a file so that no reader sees half of it."""
    folder, name = os.path.split(path)
    draft = os.path.join(folder, f".draft-{name}")
    write(draft)
    os.replace(draft, path)


def save(path: str, rows: Array, names: list[str]) -> None:
    header = " ".join(names)
    replace(path, lambda draft: np.savetxt(draft, rows, "%.17g", header=header, encoding="utf-8"))


class Exporter:
    """Answers for cogtui export --format cobaya."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def answer(self, _request: Info) -> Info:
        model, paths = self.problem.model, self.problem.setup["export"]
        chains = Chains(model)
        chains.read(paths["table"])
        output = importlib.import_module("cobaya.output").Output(paths["root"])
        chains.write(output)
        # GetDist takes the kind of samples from here.
        updated = {**model.info(), "sampler": {"cogtui": {"sampler_type": "mcmc"}}}
        output.check_and_dump_info(None, updated, check_compatible=False)
        return {"chains": len(chains.rows)}
