"""Makes the changes of --set to an input, and names those between two inputs."""

from __future__ import annotations

import difflib
import importlib
import re
from typing import Any, Dict, Iterator

Info = Dict[str, Any]

MODEL_BLOCKS = ("params", "likelihood", "prior", "theory", "auto_params")
# Keys of a parameter or a component that leave the posterior as it is.
COSMETIC = ("latex", "renames", "ref", "proposal", "speed", "version", "stop_at_error")
UNORDERED = ("input_params", "output_params")


def parse(text: str) -> Any:
    try:
        return importlib.import_module("cobaya.yaml").yaml_load(f"value: {text}")["value"]
    except Exception:  # noqa: BLE001 - what is not YAML, such as a lambda, is text
        return text


def next_key(block: Info, parts: list[str], dotted: bool) -> tuple[str, list[str]]:
    """Take the longest key that the block has, since a likelihood's name may hold dots."""
    for n in range(len(parts), 0, -1):
        if ".".join(parts[:n]) in block:
            return ".".join(parts[:n]), parts[n:]
    return (".".join(parts), []) if dotted else (parts[0], parts[1:])


def expanded(param: Any) -> Info:
    """Return the long form of a parameter."""
    if isinstance(param, dict):
        return dict(param)
    if isinstance(param, list):
        return dict(
            zip(("prior", "ref", "proposal"), (param[:2], param[2:4], *param[4:]))
            if len(param) > 2
            else [("prior", param)]
        )
    return {} if param is None else {"value": param}


def with_value(block: Any, parts: list[str], value: Any) -> Any:
    """Return a copy, since YAML's anchors may make one block serve in several places."""
    if not parts:
        return value
    block = block if isinstance(block, dict) else {}
    key, rest = next_key(block, parts, dotted=False)
    return {**block, key: with_value(block.get(key), rest, value)}


def changed_param(old: Any, parts: list[str], value: Any) -> Any:
    param = expanded(old)
    if not parts and isinstance(value, (int, float)):
        # A pinned one may still be only an argument of others.
        return {**{key: param[key] for key in ("drop", "latex") if key in param}, "value": value}
    if parts[:1] == ["prior"]:
        param.pop("value", None)
    return with_value(param, parts, value)


def apply(info: Info, change: str) -> None:
    path, _, text = change.partition("=")
    kind, *parts = [part.strip('"') for part in re.findall(r'"[^"]*"|[^.\s]+', path)]
    if not parts:
        raise ValueError(f"--set {change} must name an entry, as in {kind}.NAME")
    block = info[kind] = dict(info.get(kind) or {})
    name, parts = next_key(block, parts, dotted=kind != "params")
    value = parse(text)
    if value is False and not parts:
        if name not in block:
            near = difflib.get_close_matches(name, list(block), n=1)
            hint = f"did you mean {near[0]}?" if near else f"it has {', '.join(block) or 'none'}"
            raise ValueError(f"--set {change}: {kind} has no {name}; {hint}")
        del block[name]
    elif kind == "params":
        block[name] = changed_param(block.get(name), parts, value)
    else:
        old = block.get(name)
        old = old if old is None or isinstance(old, dict) else {"external": old}
        block[name] = with_value(old, parts, value)


def spell(value: Any) -> str:
    # A function named by !!python/name has another address in each process.
    return re.sub(r" at 0x[0-9a-f]+>", ">", str(value))


def leaves(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(f"{path}.{key}", item)
    elif value is not None:
        plain = isinstance(value, (int, float)) and value == value  # noqa: PLR0124 - not NaN
        yield path, value if plain else spell(value)


def settings(info: Info) -> dict[str, Info]:
    """Return, for each parameter and component, all that bears on the posterior."""
    found = {}
    for kind in MODEL_BLOCKS:
        for name, entry in (info.get(kind) or {}).items():
            if kind == "params":
                entry = expanded(entry)
            if isinstance(entry, dict):
                entry = {
                    key: sorted(value) if key in UNORDERED and isinstance(value, list) else value
                    for key, value in entry.items()
                    if key not in COSMETIC or key == "renames" and kind != "params"
                }
            found[f"{kind}.{name}"] = dict(leaves("", entry))
    return found


def differences(a: Info, b: Info) -> list[str]:
    old, new = settings(a), settings(b)
    found = []
    for name in {**old, **new}:
        if name not in old or name not in new:
            found.append(name)
        else:
            keys = {**old[name], **new[name]}
            found += [name + key for key in keys if old[name].get(key) != new[name].get(key)]
    return found
