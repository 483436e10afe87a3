"""Reads the input file and builds its model."""

from __future__ import annotations

import hashlib
import importlib
import json
import os
import sys
from typing import Any

Info = dict[str, Any]

MODEL_BLOCKS = ("params", "likelihood", "prior", "theory", "auto_params")


def read_input(path: str) -> Info:
    with open(path, "rb") as file:
        raw = file.read()
    text = raw.decode(json.detect_encoding(raw), errors="replace").replace("\xa0", " ")
    info = importlib.import_module("cobaya.yaml").yaml_load_file(path, text)
    if not isinstance(info, dict) or "likelihood" not in info:
        raise ValueError("it has no likelihood block")
    return info


def build(info: Info, path: str) -> Any:
    """Build the model from the working folder, as Cobaya would, or else from the file's."""
    get_model = importlib.import_module("cobaya").get_model
    wanted = {key: info[key] for key in (*MODEL_BLOCKS, "packages_path", "debug") if key in info}
    home = os.path.dirname(path)
    sys.path[:1] = [os.getcwd(), home]
    try:
        return get_model(wanted)
    except Exception:
        if os.path.samefile(home, "."):
            raise
    os.chdir(home)
    return get_model(wanted)


class Problem:
    """An input file, and the model that Cobaya has built from it."""

    def __init__(self, setup: Info) -> None:
        self.setup = setup
        self.info = read_input(setup["file"])
        blocks = json.dumps([self.info.get(key) for key in MODEL_BLOCKS], default=str)
        self.sum = hashlib.sha256(blocks.encode()).hexdigest()
        if setup.get("sum", self.sum) != self.sum:
            raise ValueError("its model has changed since the run began")
        self.model = build(self.info, setup["file"])
        self.names: list[str] = list(self.model.parameterization.sampled_params())
        if not self.names:
            raise ValueError("it samples no parameter")
        self.components: list[Any] = self.model.components
        for component in self.components:
            component.stop_at_error = True  # so that we hear why a point failed

    def touched(self, names: list[str]) -> list[Any]:
        """Return the components that must run again when these parameters change."""
        if unknown := [name for name in names if name not in self.names]:
            raise ValueError(f"backend.fast names {unknown[0]}, which is not sampled")
        reach = self.model.sampled_dependence
        return [c for c in self.components if any(c in reach[name] for name in names)]

    def sampler_block(self) -> tuple[str, Info]:
        block = self.info.get("sampler") or {}
        name = block if isinstance(block, str) else next(iter(block), "")
        return name, (block.get(name) if isinstance(block, dict) else None) or {}
