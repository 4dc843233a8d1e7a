"""A study file, and changes to it from the command line, as nested dicts, lists and strings."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hetlif.checked import exact_number
from hetlif.errors import InputError
from hetlif.readers.plain_yaml import load_yaml, parse_yaml, typed
from hetlif.study.axes import LABELS

# These keys take names, which stay text even if they look like numbers.
_NAMING = (*LABELS, "study", "base", "file", "column", "ids", "target_ids", "cell", "condition")


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a study file, or say which line is wrong and how to mend it."""
    content = load_yaml(path)
    if not content:
        raise InputError(f"{path}: the file is empty. Give it a 'study:' name and 'sweeps:'.")
    if not isinstance(content, dict):
        raise InputError(f"{path}: a study is made of 'key: value' lines, such as 'study: mine'.")
    if "__use_yte__" in content:
        raise InputError(
            f"{path}: __use_yte__ would make Snakemake run Python from this file, and a study is "
            "only data. Remove that line, and write the values out."
        )
    return content


def as_config(value: Any, key: str = "") -> Any:
    """Return a study with its numbers and flags as hetlif reads them, for users' own rules."""
    if key == "extra":
        return value
    if isinstance(value, Mapping):
        return {name: as_config(x, key if key == "where" else name) for name, x in value.items()}
    if isinstance(value, list):
        return [as_config(item, key) for item in value]
    if not isinstance(value, str) or key in _NAMING or (key == "where" and type(value) is str):
        return value
    with suppress(ValueError):
        return float(exact_number(value)) if "/" in value else typed(value)
    return value


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with the changes made, at whatever depth they lie."""
    result = dict(base)
    for key, value in changes.items():
        is_nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if is_nested else value
    return result


def read_overrides(entries: Iterable[str]) -> dict[str, Any]:
    """Read the words after --config as they were typed. `a.b=1` changes the key b under a."""
    overrides: dict[str, Any] = {}
    for entry in entries:
        path, equals, text = entry.partition("=")
        if not equals or not re.fullmatch(
            r"[A-Za-z_][\w-]+(\.[\w-]+){0,19}", path.strip(), re.ASCII
        ):
            raise InputError(
                f"--config {entry[:60]!r}: write key=value, as in seed=2 or "
                "simulation.duration_s=5. Put targets before --config."
            )
        keys = path.strip().split(".")
        value = parse_yaml(text, f"--config {path}", is_extra=keys[0] == "extra")
        for key in reversed(keys):
            value = {key: value}
        overrides = merged(overrides, value)
    return overrides
