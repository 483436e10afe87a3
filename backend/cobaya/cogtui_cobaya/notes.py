"""Accounts for every key of the file: each is used, or listed as ignored."""

from __future__ import annotations

import shlex

from .load import LIVE, MODEL_KEYS, Info, Problem

SAMPLED_KEYS = ("prior", "ref", "proposal", "latex", "renames", "periodic", "drop")
DERIVED_KEYS = ("value", "derived", "latex", "renames", "periodic", "min", "max")
PINNED_KEYS = ("value", "derived", "drop", "latex", "renames")  # it has no column to name
# The options of a block "cogtui" that the program has read itself.
OWN_KEYS = (
    "ess",
    "preview",
    "slow_calls",
    "Rminus1_stop",
    "max_samples",
    "chains",
    "seed",
    "threads",
    "replay",
    "settings",
)
FLAGS = {"output": "-o {}", "resume": "-r", "force": "-f"}
ADVICE = {
    "Rminus1_stop": "to stop on R-1 alone, add --set stop.r_minus_1={} --set stop.ess=0",
    "max_samples": "to stop on a count, add --set stop.accepted=N",
    "seed": "use --seed {}",
    "temperature": "the chains sample the posterior itself",
}


def listed(keys: list[str]) -> str:
    return ", ".join(map(str, keys)) or "nothing"


def sampler_notes(problem: Problem, covariance: Info) -> list[str]:
    name, options = problem.sampler_block()
    if not name:
        return []
    timed = problem.setup["fast"] is None
    usable = {
        "covmat": bool(covariance),
        "covmat_params": "covariance" in covariance,
        "blocking": timed,
        "measure_speeds": timed,
        "max_tries": True,
        **dict.fromkeys(OWN_KEYS, name == "cogtui"),
    }
    used = [key for key in options if usable.get(key)]
    ignored = [key for key in options if key not in used]
    notes = [
        (
            f"cogtui samples in place of Cobaya's {name}. Of that block it uses: {listed(used)}; "
            f"it ignores: {listed(ignored)}."
        )
    ]
    if name == "cogtui":
        # On a resume the split is settled, so its options have had their say.
        idle = [key for key in ignored if key not in ("blocking", "measure_speeds")]
        notes = [f"Of the sampler's options, cogtui ignores: {listed(idle)}."] * bool(idle)
    notes += [f"{k} is ignored: {ADVICE[k].format(options[k])}." for k in ignored if k in ADVICE]
    if str(options.get("covmat")).lower() == "auto":
        found = covariance.get("covmat", "no matrix among the installed data")
        notes.append(f"For covmat: auto, Cobaya finds {found}.")
    if name == "evaluate":
        notes.append("To evaluate the model and not sample it, use cogtui eval.")
    return notes


def parameter_notes(problem: Problem) -> list[str]:
    derived = problem.model.parameterization.derived_params()
    ignored = []
    for name, given in (problem.info.get("params") or {}).items():
        used: tuple[str, ...] = DERIVED_KEYS if name in derived else PINNED_KEYS
        if name in problem.names:
            used = SAMPLED_KEYS
        if isinstance(given, dict):
            ignored += [f"{name}.{key}" for key in given if key not in used]
    return [f"Ignored in params, as by Cobaya: {listed(ignored)}."] if ignored else []


def file_notes(problem: Problem) -> list[str]:
    used = (*MODEL_KEYS, "sampler", "stop_at_error", LIVE)
    keys = [key for key in problem.info if key not in used]
    notes = [f"Also ignored: {listed(keys)}."] if keys else []
    for key, flag in FLAGS.items():
        if value := problem.info.get(key):
            notes[0] += f" For {key}, give {flag.format(shlex.quote(str(value)))}."
    if problem.info.get("output"):
        notes[0] += " cogtui export --format cobaya writes Cobaya's files."
    blocks = [problem.info.get(kind) or {} for kind in ("theory", "likelihood")]
    parts = [part for block in blocks for part in block.values() if isinstance(part, dict)]
    if any(part.get("stop_at_error") for part in (problem.info, *parts)):
        notes.append(
            "stop_at_error does not stop the run: an error rejects its point, and is shown."
        )
    return notes


def notes(problem: Problem, covariance: Info) -> list[str]:
    return [*sampler_notes(problem, covariance), *parameter_notes(problem), *file_notes(problem)]
