"""Says what makes a model's tapes, so that a later run can tell whether they are its own theory's."""

from __future__ import annotations

import hashlib
import json
import math
from typing import Any, Mapping

from .data import digest_of, spell
from .load import Info, Problem, scalar
from .sources import definitions, file_of, sources


def short(value: Any) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def named(problem: Problem, components: list[Any]) -> dict[str, tuple[Any, Info]]:
    """Return the components that the file names, with their options. A helper has none of its own."""
    info = problem.model.info()
    options = {**(info.get("theory") or {}), **info["likelihood"]}
    return {c.get_name(): (c, options[c.get_name()]) for c in components if c.get_name() in options}


def given(problem: Problem, components: list[Any]) -> set[str]:
    """Name the parameters that the components take, and those from which these are computed."""
    names: list[str] = []
    for c in components:
        asked = c.get_requirements() or []
        if isinstance(asked, str):
            asked = [asked]
        wanted = [r if isinstance(r, str) or isinstance(asked, Mapping) else r[0] for r in asked]
        names += [*c.input_params, *(n for n in wanted if n in problem.model.input_params)]
    arguments, found = problem.model.parameterization._input_args, set()
    while names:
        if (name := names.pop()) not in found:
            found.add(name)
            names += arguments.get(name, [])
    return found


def traits(problem: Problem, components: list[Any]) -> dict[str, str]:
    found = {}
    for name, (component, options) in named(problem, components).items():
        found[f"the settings of {name}"] = digest_of(component, options)
        found[f"the version of {name}"] = str(component.get_version())
    params = problem.model.info()["params"]
    for name in given(problem, components) & set(problem.model.parameterization._input_args):
        found[f"the formula for {name}"] = short(spell(params[name]["value"]))
    return found


def code(problem: Problem, fitted: list[Any]) -> dict[str, str]:
    """Return the digests of the user's modules, but for those that only hold something else."""
    everything = {
        k: v for k, v in sources(problem.model, problem.lent).items() if k.endswith(".py")
    }
    files = {name: file_of(made) for name, made in definitions(problem.model).items()}
    own = {files[c.get_name()] for c in fitted} & set(everything)
    others = set(files.values()) - own
    return {k: v for k, v in everything.items() if own and k not in others}


def theory(problem: Problem, fitted: list[Any], family: str) -> Info:
    constants = problem.model.parameterization.constant_params()
    pins = {name: constants[name] for name in given(problem, fitted) & set(constants)}
    numbers = {name: scalar(v) for name, v in pins.items() if math.isfinite(scalar(v))}
    found = {f"the value of {name}": short(spell(pins[name])) for name in set(pins) - set(numbers)}
    try:
        found.update(traits(problem, fitted))
    except Exception:  # noqa: BLE001 - an option can be any object; a fresh call still checks it
        found["settings that cannot be compared"] = problem.sum
    found["what is read from the theory"] = family
    return {"traits": found, "code": code(problem, fitted), "pins": numbers}


def kin(problem: Problem) -> str:
    """Return a name for all of a model's theories, whichever of their parameters it samples."""
    theories = list(problem.model.theory.values())
    try:
        return short(
            [
                sorted(given(problem, theories)),
                json.dumps(traits(problem, theories), sort_keys=True),
            ]
        )
    except Exception:  # noqa: BLE001 - as above
        return problem.sum
