"""The references and JSON Schemas of study and network files, from what checks those files.

`python -m tools.reference` rewrites those in config/ and config/networks/, and docs/reference.md.
"""

import json
from pathlib import Path
from typing import Any

from hetlif.checked import Checked
from hetlif.fits.planning.schema import Condition, Fit, Rival
from hetlif.networks.parameters import Simulation
from hetlif.presets.parameters import GROUPS, REGIMES, Heterogeneity, Network
from hetlif.readers import network_schema as keys
from hetlif.readers.measured_cells import CellTable
from hetlif.readers.network_file import shipped_networks
from hetlif.readers.table_keys import TableFile
from hetlif.study.axes import LABELS
from hetlif.study.controls import Match
from hetlif.study.figure_settings import FigureStyle
from hetlif.study.plots import Plot
from hetlif.study.schema import NAME_PATTERN, StudyFile, Sweep
from tools.api_reference import api_markdown

ROOT = Path(__file__).parents[1]
MARKER = "<!-- From here on, written by `python -m tools.reference`. -->\n"

_SECTIONS: dict[str, type[Checked]] = {
    "Top-level keys": StudyFile,
    "Keys of a sweep": Sweep,
    "Keys of `match`": Match,
    "Keys of a plot": Plot,
    "Keys of a table of cells": CellTable,
    "Keys of a table of synapses or a waveform": TableFile,
    "Keys of a fit": Fit,
    "Keys of a fit's condition": Condition,
    "Keys of a rival": Rival,
    "Keys of `figures`": FigureStyle,
    "Network parameters": Network,
    "Heterogeneity parameters": Heterogeneity,
    "Simulation parameters": Simulation,
}
_NETWORK_SECTIONS: dict[str, type[Checked]] = {
    "Top-level keys": keys.NetworkFile,
    "Keys of a population": keys.PopulationKeys,
    "Keys of a correlation": keys.CellCorrelation,
    "Keys of a receptor": keys.ReceptorKeys,
    "Keys of a projection": keys.ProjectionKeys,
    "Keys of `short_term`": keys.ShortTermKeys,
    "Keys of an input": keys.InputKeys,
    "Keys of `step`": keys.Step,
    "Keys of `sine`": keys.Sine,
    "Keys of `fit`": keys.FitDefaults,
    "Keys of `reference`": keys.Reference,
    "Keys of a reference's row": keys.ReferenceRow,
}
_BOUNDS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
# A number that YAML itself leaves as text, such as 1e-3, "2" or 4/9.
_NUMBER_AS_TEXT = {"type": "string", "pattern": r"^[-+]?[0-9.]+([eE][-+]?[0-9]+|/[0-9]+)?$"}


def reference_markdown() -> str:
    """Return a table for each group of keys, and one of the regimes."""
    changes = [
        [f"`{name}`", ", ".join(f"{key} {value:g}" for key, value in values.items()) or "none"]
        for name, values in REGIMES.items()
    ]
    regimes = _table(changes, ["regime", "changes to the network's defaults"])
    return f"{_sections(_SECTIONS)}\n## Regimes\n\n{regimes}\n"


def _sections(groups: dict[str, type[Checked]]) -> str:
    text = ""
    for title, group in groups.items():
        rows = [
            [f"`{name}`", _default(spec), _allowed(spec), _meaning(spec)]
            for name, spec in _properties(group).items()
        ]
        text += f"\n## {title}\n\n{_table(rows, ['key', 'default', 'allowed', 'meaning'])}\n"
    return text


def network_schema_json() -> str:
    """Return the JSON Schema of a network file."""
    schema = keys.NetworkFile.model_json_schema()
    simulation = {name: _lenient(spec) for name, spec in _properties(Simulation).items()}
    schema["properties"]["simulation"] |= _closed(simulation)
    return json.dumps(schema, separators=(",", ":")) + "\n"


def schema_json() -> str:
    """Return the JSON Schema. It guides an editor; the checks also relate values to each other."""
    values = {name: _lenient(s) for group in GROUPS for name, s in _properties(group).items()}
    values |= {name: _properties(Sweep)[name] | {"type": ["string", "null"]} for name in LABELS}
    number = _lenient({"type": "number"})
    span = _closed(dict.fromkeys(("from", "to", "step"), number))
    one = {name: {"$ref": f"#/$defs/{name}"} for name in values}
    varied = {
        name: {
            "anyOf": [one[name], {"type": "array", "items": one[name]}, {"$ref": "#/$defs/span"}]
        }
        for name in values
        if name != "realizations"
    }
    named = {"$ref": "#/$defs/named_dimension"}
    batch = {"realizations_per_job": _properties(StudyFile)["realizations_per_job"]}
    simulation = {name: one[name] for name in Simulation.model_fields}
    base = {"description": "the regime to start from", "type": "string", "examples": [*REGIMES]}
    regime = _closed({"base": base} | {name: one[name] for name in Network.model_fields})

    schema = StudyFile.model_json_schema()
    schema["required"].remove("study")
    top, sweep = schema["properties"], schema["$defs"]["Sweep"]["properties"]
    top["study"]["pattern"] = f"^{NAME_PATTERN}$"
    top["simulation"] |= _closed(simulation | batch)
    top["regimes"]["additionalProperties"] = regime
    sweep["regime"]["examples"] = [*REGIMES]
    sweep["simulation"] |= _closed(simulation)
    sweep["network"]["examples"] = [*shipped_networks()]
    top["networks"]["additionalProperties"] = {
        "anyOf": [{"type": "string"}, {"$ref": "network.schema.json"}]
    }
    # A network file names its own parameters, so only a regime's sweep has a closed list.
    of_regime = {
        "fixed": _closed(one),
        "vary": {"properties": varied, "additionalProperties": named},
    }
    names_file = {"required": ["network"]}
    inside = [{"required": [key], "properties": {key: names_file}} for key in of_regime]
    schema["$defs"]["Sweep"] |= {
        "if": {"anyOf": [names_file, *inside]},
        "else": {"properties": of_regime},
    }
    for entry in (top["synapses"]["additionalProperties"], sweep["waveform"]):
        entry.pop("$ref", None)
        entry["anyOf"] = [{"type": "string"}, {"$ref": "#/$defs/TableFile"}]
    schema["$defs"] |= values | {"span": span, "named_dimension": _closed(varied)}
    return json.dumps(schema, separators=(",", ":")) + "\n"


def _table(rows: list[list[str]], head: list[str]) -> str:
    """Return Markdown without padding, which would triple the size of these wide tables."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows])


def _properties(group: type[Checked]) -> dict[str, Any]:
    return dict(group.model_json_schema()["properties"])


def _closed(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _lenient(spec: dict[str, Any]) -> dict[str, Any]:
    is_number = spec.get("anyOf", [spec])[0].get("type") in ("number", "integer")
    if not is_number:
        return spec
    return {"description": spec.get("description", "a number"), "anyOf": [spec, _NUMBER_AS_TEXT]}


def _default(spec: dict[str, Any]) -> str:
    default = spec.get("default", "")
    if isinstance(default, list):
        return ", ".join(default)
    if isinstance(default, dict):
        return ""
    return f"{default:g}" if isinstance(default, float) else str(default).lower()


def _allowed(spec: dict[str, Any]) -> str:
    spec = spec.get("anyOf", [spec])[0]
    numbers = {sign: spec[key] for key, sign in _BOUNDS.items() if key in spec}
    bounds = [f"{sign} {'2^53' if x == 2**53 else format(x, 'g')}" for sign, x in numbers.items()]
    return ", ".join(spec.get("items", spec).get("enum", bounds))


def _meaning(spec: dict[str, Any]) -> str:
    return str(spec["description"]) + ("" if spec["units"] == "1" else f" ({spec['units']})")


def generated() -> dict[Path, str]:
    """Return the text that each generated file should have."""
    texts = {
        ROOT / "docs/reference.md": api_markdown(),
        ROOT / "config/study.schema.json": schema_json(),
        ROOT / "config/network.schema.json": network_schema_json(),
    }
    pages = {"config": reference_markdown(), "config/networks": _sections(_NETWORK_SECTIONS)}
    for folder, tables in pages.items():
        path = ROOT / folder / "README.md"
        texts[path] = path.read_text(encoding="utf-8").partition(MARKER)[0] + MARKER + tables
    return texts


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
