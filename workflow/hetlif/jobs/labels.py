"""A point's parameters in a few words, which stand in its cache paths and so in Snakemake's DAG."""

import json
import re
from collections.abc import Iterable, Mapping
from typing import Any

from hetlif.networks.format.file_network import DEFINITION
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import PARAMETERS, REGIMES

_LONGEST = 110
_DEFAULTS = {name: group.model_fields[name].default for name, group in PARAMETERS.items()}


def point_label(values: Mapping[str, Any], tables: Iterable[str]) -> str:
    """Return the seed and what differs from the nearest regime, or a network file's parameters.

    It takes no name from a study, so that studies still share their simulations.
    """
    if DEFINITION in values:
        words, own = ["network"], json.loads(values[DEFINITION])["parameters"]
        shown = [name for name in own if name in values]
    else:
        changes = {
            regime: [name for name, x in (_DEFAULTS | given).items() if values.get(name, x) != x]
            for regime, given in REGIMES.items()
        }
        words = [min(changes, key=lambda regime: len(changes[regime]))]
        shown = [name for name in changes[words[0]] if name != "seed"]
        shown.sort(key=Simulation.model_fields.__contains__)
    for name in ("seed", *shown):
        words.append(
            f"{name}~{values[name]:.4g}"
            if type(values[name]) is float
            else f"{name}~{values[name]}"
        )
    text = "+".join(
        re.sub(r"[^\w.~-]", "", word, flags=re.ASCII) for word in (*words, *sorted(tables))
    )
    return text if len(text) <= _LONGEST else text[: text.rindex("+", 0, _LONGEST)]
