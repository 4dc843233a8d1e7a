"""The points of a sweep of network files."""

import json
import re
from collections import ChainMap
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from hetlif.checked import SettingError, as_list, exact_number
from hetlif.errors import suggestion
from hetlif.networks.format.file_network import FileNetwork
from hetlif.networks.format.unused import refuse_unused
from hetlif.networks.parameters import Draw, Simulation
from hetlif.readers.network_file import read_network, shipped_networks
from hetlif.study.axes import OF_ANY_RESULT, OF_REGIMES, PAPERS_LABELS, Settings
from hetlif.study.points import Asked, Choices, Point
from hetlif.study.schema import Sweep

Files = Mapping[str, FileNetwork]

# A result's name is one of these, and then a population's or a receptor's.
_OF_A_PART = (
    r"cell|rate|mean|min|max|range|sd|p\d+|(sd|variance)_corrected|psth|fano|isi_cv|gain|phase"
    r"|state|spectrum|g|(trace|marginal|mean)_g"
)


def named_by(sweep: Sweep, choices: Choices) -> Files:
    """Return the networks that a sweep names anywhere; none, if it is of the paper's network."""
    blocks = [{"network": sweep.network}, sweep.fixed, sweep.vary, *sweep.vary.values()]
    given = [block.get("network") for block in blocks if isinstance(block, dict)]
    names = [str(name) for x in given if not isinstance(x, dict) for name in as_list(x)]
    known = [*choices.network, *shipped_networks()]
    if not names:
        return {}
    for name in names:
        if name not in known:
            raise SettingError(("network",), f"{name!r} is not defined. {suggestion(name, known)}")
    for key in (*PAPERS_LABELS, "waveform"):
        if getattr(sweep, key) is not None or (key == "waveform" and choices.waveform):
            raise SettingError((key,), "is for the paper's network, not for a file. Leave it out.")
    return {name: choices.network.get(name) or read_network(name) for name in names}


def settings_of(files: Files) -> Settings:
    """Return what a sweep can set: the parameters that all of its networks have, and any run's."""
    first, *others = (one.parameters for one in files.values())
    shared = [name for name in first if all(name in theirs for theirs in others)]
    own = {name: partial(_number, files, name) for name in shared}
    common = {name: OF_REGIMES[name] for name in (*Simulation.model_fields, *Draw.model_fields)}
    return {"network": OF_REGIMES["network"]} | own | common


def settle(asked: Asked, files: Files) -> tuple[list[Point], dict[str, Any]]:
    """Return the points, their tables' files and labels, and a reference that speaks of any."""
    _check_alike(files)
    _check_names(asked.varied, next(iter(files.values())))

    @cache
    def network_at(name: str, values: tuple[tuple[str, float], ...]) -> FileNetwork:
        return files[name].with_parameters(**dict(values))

    points = []
    for given in asked.each:
        file = files[given["network"]]
        own = tuple(item for item in given.items() if item[0] in file.parameters)
        simulation = Simulation.pick({**file.simulation, **given})
        network = network_at(given["network"], own)
        points.append(Point(network, simulation, given["seed"]))
        if simulation.realizations != points[0].simulation.realizations:
            raise ValueError("the networks differ in realizations. Set that under simulation.")
    sources = []
    for name, one in files.items():
        prefix = f"{name}." if len(files) > 1 else ""
        sources += [f"{prefix}{role}: {table.source}" for role, table in one.tables.items()]
    labels = {"tables_source": "; ".join(sources)} if sources else {}
    # Only figures read these, so they are no part of a point, and rerun no simulation.
    if worded := dict(ChainMap(*(dict(one.labels) for one in files.values()))):
        labels["parameter_labels"] = json.dumps(worded, sort_keys=True)
    reference = file.reference if len(files) == 1 else None
    known = [row.parameters for row in reference.rows] if reference else []
    if reference and any(dict(x.network.parameters) in known for x in points):
        labels["reference"] = reference.model_dump_json()
    return points, labels


def _number(files: Files, name: str, value: Any) -> float:
    for network in files.values():
        refuse_unused(network.content, name)
    return float(exact_number(value))


def _check_alike(files: Files) -> None:
    """One dataset holds all points, so they must give it the same variables."""

    def names(network: FileNetwork) -> Any:
        parts = network.blueprint
        return parts.stimuli == [], [
            (
                one.name,
                one.variables,
                [(x.name, x.reversal is None) for x in parts.receptors_of(one)],
            )
            for one in parts.populations
        ]

    (first, one), *others = files.items()
    for name, other in others:
        if names(other) != names(one):
            raise SettingError(
                ("vary", "network"),
                f"{first} and {name} differ in their populations, receptors, stimuli or cells' "
                "keys. Give each a sweep of its own.",
            )


def _check_names(varied: Mapping[str, Any], network: FileNetwork) -> None:
    blueprint = network.blueprint
    parts = "|".join(
        [x.name for x in blueprint.populations] + [x.name for x in blueprint.receptors]
    )
    cells = {x.name for one in blueprint.populations for x in one.variables.values()}
    for name in varied:
        if name in cells or re.fullmatch(rf"{OF_ANY_RESULT}|({_OF_A_PART})_({parts})", name):
            raise SettingError(
                ("vary", name),
                f"is also the name of a result, so it cannot be varied. Rename it in "
                f"{network.origin}, as in my_{name}.",
            )
