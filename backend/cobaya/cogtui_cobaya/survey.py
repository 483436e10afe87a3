"""Describes a model and plans its replay, for other models too where that leaves it as it is."""

from __future__ import annotations

from .describe import describe
from .errors import explain
from .identity import given
from .keep import keep
from .load import Info, Problem
from .needs import borrow, needs_of
from .plan import Planner
from .record import Recorder
from .split import measure
from .start import find_start
from .tap import Read

# A theory that computes more may give a little else, as CAMB does with another ℓmax. This much in χ²
# moves a posterior by about a twentieth of σ, and UNSAID by nothing that a run could resolve.
TOLERATED, UNSAID = 0.1, 0.01
# Others' needs may make a call so many times dearer, and so many seconds more, which allows for noise.
DEARER, LEEWAY = 3, 0.1


def first_call(problem: Problem) -> tuple[list[float], Planner]:
    planner = Planner(problem, Recorder(problem.model))
    with planner.watching():
        return find_start(problem), planner


def sketch(problem: Problem) -> Info:
    """Return the model's own needs, from a single call, with the names of its inputs and likelihoods."""
    take = first_call(problem)[1].takes[-1]
    inputs = given(problem, list(problem.model.theory.values())) & set(problem.names)
    needs = needs_of(problem, take.heard.items())
    return {
        "needs": {**needs, "inputs": sorted(inputs), "likelihoods": [*problem.model.likelihood]}
    }


def described(problem: Problem, planner: Planner, start: list[float] | None = None) -> Info:
    """With a start, the planner's first call was made there, and one more times the model."""
    with planner.watching():
        if start:
            measure(problem, start, 1)
            scatter = planner.scatter()
        description = describe(problem, planner.timings, start)
    description.update(planner.plan(description), scatter=scatter if start else planner.scatter())
    if replay := description.get("replay"):
        heard = {**planner.takes[0].heard, **planner.recorder.borrowed}
        reads = [(key, heard[key]) for key in replay["plan"]["reads"] if key in heard]
        description["needs"] = {
            **needs_of(problem, reads),
            "borrowed": bool(planner.recorder.borrowed),
        }
    return {**description, **keep(problem)}


def survey(problem: Problem, borrowed: dict[str, Read]) -> Info:
    """Describe a model that has borrowed already, or will not."""
    return described(problem, Planner(problem, Recorder(problem.model, borrowed)))


def survey_with(problem: Problem, paths: list[str]) -> Info:
    """Describe a model with the needs of others, unless those change it or make it slow.

    The call that tests whether a model repeats itself tests that too, so it takes three calls in all.
    """
    if not problem.names:
        return survey(problem, {})
    start, alone = first_call(problem)
    first = alone.takes[-1]
    try:
        borrowed = borrow(problem, paths)
        planner = Planner(problem, Recorder(problem.model, borrowed), first)
        description = described(problem, planner, start)
        change, why = description["scatter"], ""
        if not borrowed or "replay" not in description:
            return description
        if change > TOLERATED:
            why = f"χ² at the start then differs by {change:.2g}"
        elif sum(planner.timings().values()) > DEARER * sum(first.seconds.values()) + LEEWAY:
            why = f"a call would take over {DEARER} times as long"
    except Exception as error:  # noqa: BLE001 - a model can raise anything
        why = explain(error).rstrip(".")
    if why:
        problem.rebuild()
        description = survey(problem, {})
        description["notes"].append(f"The theory computes nothing for other runs, since {why}.")
    elif change > UNSAID:
        said = "The theory also computes what other runs read; χ² at the start then differs by"
        description["notes"].append(f"{said} {change:.2g}.")
        description["scatter"] = 0
    return description
