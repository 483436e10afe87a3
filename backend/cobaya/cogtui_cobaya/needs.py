"""What a model asks of its theories, as JSON, so that a run can record it for other models too.

Needs hold the theories' requirements, their derived parameters, and the reads. They are numbers and
names, and nothing in them is run.
"""

from __future__ import annotations

import contextlib
import json
from typing import Any, Iterable

import numpy as np

from .identity import kin, named
from .load import Info, Problem
from .tap import Read
from .tape import Unreplayable, freeze, thaw


def plain(value: Any) -> str:
    tree, leaves = freeze(value)
    return json.dumps([tree, [leaf.tolist() for leaf in leaves]])


def rebuilt(text: str) -> Any:
    tree, leaves = json.loads(text)
    return thaw(tree, (np.array(leaf, float) for leaf in leaves))


def asked_of(problem: Problem) -> Info:
    """Return what the theories compute. Here and below, what JSON cannot hold is left out."""
    theories = {n: c for n, (c, _) in named(problem, list(problem.model.theory.values())).items()}
    requirements = set()
    for theory in theories.values():
        for name, options in problem.model._must_provide[theory]:
            with contextlib.suppress(Unreplayable):
                requirements.add(plain((name, options)))
    outputs = {name: sorted(theory.output_params) for name, theory in theories.items()}
    return {"requirements": sorted(requirements), "outputs": outputs}


def needs_of(problem: Problem, reads: Iterable[tuple[str, Read]]) -> Info:
    """Return the model's needs, with some reads by their keys."""
    asked = {}
    for key, read in reads:
        with contextlib.suppress(Unreplayable):
            asked[key] = [read.source.get_name(), read.method, plain((read.args, read.kwargs))]
    return {"kin": kin(problem), **asked_of(problem), "reads": asked}


def borrow(problem: Problem, paths: list[str], kept: bool = False) -> dict[str, Read]:
    """Have the theories compute what the models of the same theories need, and return their reads.

    Needs that the run has kept are taken if any were borrowed, whatever has become of its theory.
    The model may get a new provider.
    """
    theories, own = problem.model.theory, asked_of(problem)
    mine = "" if kept else kin(problem)
    requirements, reads, more = set(), {}, False
    for path in paths:
        with open(path, encoding="utf-8") as file:
            try:
                needs = json.load(file)
            except ValueError as error:
                raise ValueError(f"{path} is damaged: {error}") from None
        if not (needs["borrowed"] if kept else needs["kin"] == mine):
            continue
        requirements.update(set(needs["requirements"]) - set(own["requirements"]))
        for name, outputs in needs["outputs"].items():
            if lacking := [p for p in outputs if p not in theories[name].output_params]:
                theories[name].output_params, more = [*theories[name].output_params, *lacking], True
        for key, (source, method, arguments) in needs["reads"].items():
            if source in theories and method.startswith("get_"):
                reads[key] = Read(theories[source], method, *rebuilt(arguments))
    if requirements or more:
        # Cobaya takes no empty list, and a derived parameter is as good a requirement as any.
        outputs = [(p, None) for name in own["outputs"] for p in theories[name].output_params]
        problem.model.add_requirements([*map(rebuilt, sorted(requirements)), *outputs])
    return reads
