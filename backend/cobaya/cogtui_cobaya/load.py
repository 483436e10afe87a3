"""Reads the input file and builds its model."""

from __future__ import annotations

import hashlib
import importlib
import json
import math
import os
import re
import site
import sys
from typing import Any, Callable, Dict, Optional

from .changes import MODEL_BLOCKS, apply, spell
from .sources import sources

Info = Dict[str, Any]
Lend = Optional[Callable[[], Any]]  # gives the model of the process that began the run

LIVE = "cogtui_live"  # the key that lists the objects which only that process has
MODEL_KEYS = (*MODEL_BLOCKS, "packages_path", "debug")
OLDEST_COBAYA = (3, 3)


def scalar(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def import_cobaya(setup: Info, lent: bool) -> None:
    """Import Cobaya, and only then let in the user's folders, which must not displace it."""
    version = importlib.import_module("cobaya").__version__
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST_COBAYA:
        raise ImportError(f"Cobaya is {version}, and cogtui needs 3.3 or later")
    if lent:
        return
    sys.path[:1] = [os.getcwd(), os.path.dirname(setup["file"])]
    first = list(sys.path)
    for folder in setup.get("paths") or []:
        site.addsitedir(folder)
    sys.path[:] = dict.fromkeys([*first, *sys.path])  # a .pth file may have pushed ahead
    if os.environ.get("PYTHONDONTWRITEBYTECODE"):
        sys.dont_write_bytecode = True  # under -I, Python itself does not look


def read_input(path: str) -> Info:
    yaml: Any = importlib.import_module("cobaya.yaml")
    load = yaml.yaml_load_file

    def load_any_encoding(file_name: str) -> Any:
        with open(file_name, "rb") as file:
            raw = file.read()
        text = raw.decode(json.detect_encoding(raw), errors="replace")
        if file_name.lower().endswith(".json"):
            return json.loads(text)
        return load(file_name, text.replace("\xa0", " "))

    yaml.yaml_load_file = load_any_encoding  # for the files that !defaults names
    try:
        info = load_any_encoding(path)
    finally:
        yaml.yaml_load_file = load
    if not isinstance(info, dict) or "likelihood" not in info:
        raise ValueError("it has no likelihood block")
    return info


def read_changed(setup: Info) -> Info:
    info = read_input(setup["file"])
    for change in setup.get("changes") or []:
        apply(info, change)
    return info


def checksum(info: Info) -> str:
    blocks = json.dumps([info.get(key) for key in MODEL_BLOCKS], default=spell)
    return hashlib.sha256(blocks.encode()).hexdigest()


def build(info: Info, path: str) -> Any:
    """Build the model from the working folder, as Cobaya would, or else from the file's."""
    get_model = importlib.import_module("cobaya").get_model
    wanted = {key: info[key] for key in MODEL_KEYS if key in info}
    home = os.path.dirname(path)
    try:
        return get_model(wanted)
    except Exception:
        if not os.path.isdir(home) or os.path.samefile(home, "."):
            raise
    os.chdir(home)
    return get_model(wanted)


class Problem:
    """An input file, and the model that Cobaya has built from it."""

    def __init__(self, setup: Info, lend: Lend = None) -> None:
        self.setup, self.lent = setup, lend is not None
        import_cobaya(setup, self.lent)
        self.info = read_input(setup["kept"]) if setup.get("kept") else read_changed(setup)
        if setup.get("packages_path"):
            self.info["packages_path"] = setup["packages_path"]
        if LIVE in self.info and not lend:
            raise ValueError(
                f"{self.info[LIVE][0]} exists only in the Python process that began the run; "
                "go on from there"
            )
        self.sum = checksum(self.info)
        if setup.get("sum", self.sum) != self.sum:
            raise ValueError("its model has changed since the run began")
        self.strict = bool(self.info.get("stop_at_error"))
        self.rebuild(lend)
        if (known := setup.get("sources")) and not lend:
            for name, now in sources(self.model, lent=False).items():
                if known.get(name, now) != now:
                    raise ValueError(f"{name} has changed since the run began")

    def rebuild(self, lend: Lend = None) -> None:
        self.model = lend() if lend else build(self.info, self.setup["file"])
        self.sampled: dict[str, Info] = self.model.parameterization.sampled_params_info()
        self.names = list(self.sampled)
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
        options = (block.get(name) if isinstance(block, dict) else None) or {}
        return name, {key: value for key, value in options.items() if value is not None}

    def versions(self) -> str:
        versions = [f"Cobaya {importlib.import_module('cobaya').__version__}"]
        for name, theory in self.model.theory.items():
            if version := theory.get_version():
                versions.append(f"{name} {version}")
        return ", ".join(versions)
