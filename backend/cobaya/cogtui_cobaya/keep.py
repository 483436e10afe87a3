"""What a run keeps of its model, so that it outlives an edit to the file, or its loss."""

from __future__ import annotations

import importlib

from .changes import differences
from .load import Info, Problem, checksum, read_changed
from .sources import sources

HEADING = "# The model of this run, which resume and bestfit use. Do not edit it.\n"


def as_yaml(problem: Problem) -> str:
    """Return the input, or nothing if it would not read back as the same model."""
    try:
        text = importlib.import_module("yaml").dump(
            problem.info, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
        again = importlib.import_module("cobaya.yaml").yaml_load(text)
    except Exception:  # noqa: BLE001 - YAML's tags can make any object
        return ""
    return HEADING + text if checksum(again) == problem.sum else ""


def edits(problem: Problem) -> list[str]:
    if not problem.setup.get("kept"):
        return []
    try:
        return differences(problem.info, read_changed(problem.setup))
    except FileNotFoundError:
        return []
    except Exception:  # noqa: BLE001 - as above
        return ["that it cannot be read"]


def keep(problem: Problem) -> Info:
    found = sources(problem.model, problem.lent)
    return {"input": as_yaml(problem), "edits": edits(problem), "sources": found}
