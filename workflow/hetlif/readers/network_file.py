"""From a network's name, file or dict to a checked network."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hetlif.checked import Checked, SettingError, naming_file, within
from hetlif.errors import InputError, suggestion, warn
from hetlif.networks.arithmetic import names_in
from hetlif.networks.format.file_network import FileNetwork, assembled, checked_parameters
from hetlif.networks.format.keys import COURSE_KEYS, entry_name
from hetlif.networks.format.result_names import check_names
from hetlif.networks.format.unused import refuse_unused
from hetlif.networks.parameters import Simulation
from hetlif.networks.tables import Table
from hetlif.readers.measured_cells import read_file_cells
from hetlif.readers.network_schema import (
    Arithmetic,
    Column,
    GivenTable,
    NetworkFile,
    Reference,
)
from hetlif.readers.plain_yaml import load_yaml
from hetlif.readers.played_spikes import read_played_spikes
from hetlif.readers.sources import in_folder, is_path
from hetlif.readers.synapse_lists import synapse_file
from hetlif.readers.waveform import waveform_file
from hetlif.shipped import shipped

DEFAULT_DT_MS = 0.1
# A population's own value of the first key drops the others from those that it is `like`.
_REPLACES = {"tau_m_ms": ("leak_ns",), "leak_ns": ("tau_m_ms",)} | dict.fromkeys(
    COURSE_KEYS, COURSE_KEYS
)


def network(source: str | PathLike[str] | Mapping[str, Any], /, **parameters: float) -> FileNetwork:
    """Return a network in mV, ms, pA and nS, for `draw_cells` and `simulate`.

    Parameters
    ----------
    source : str, path or dict
        The name of a shipped network, such as "brunel"; a [network file](networks.md); or a dict
        with the keys of one. In a dict, a DataFrame or any other table in memory may stand for
        the name of a table's file.
    **parameters
        Values for the network's own `parameters`.

    Returns
    -------
    FileNetwork
        It has the `name`, all `parameters`, the defaults for a `simulation` and any `reference`.
        Its `with_parameters` gives a changed copy.
    """
    found = read_network(source, parameters=parameters)
    warn(*found.table_warnings())
    return found


def shipped_networks() -> dict[str, Path]:
    """Return the file of each network that comes with the package."""
    return {path.stem: path for path in sorted(shipped("config/networks").glob("*.yaml"))}


def read_network(
    source: Any, name: str = "", folder: Path = Path(), parameters: Mapping[str, Any] | None = None
) -> FileNetwork:
    """Return a network as `network` does, but under this name, and with paths from this folder."""
    if isinstance(source, Mapping):
        given, origin = source, f"network {name}".strip()
    else:
        path = _path(source, folder)
        given = load_yaml(path)
        origin = path.name if path in shipped_networks().values() else str(path)
        name, folder = name or path.stem, path.parent
    with naming_file(origin):
        if not isinstance(given, Mapping) or not given:
            raise InputError("a network is made of 'key: value' lines. Start with 'populations:'.")
        file = NetworkFile(**{str(key): value for key, value in given.items()})
        content, tables = _content(file, folder)
        content["parameters"] |= checked_parameters(parameters or {}, file.parameters)
        for key in parameters or {}:
            refuse_unused(content, key)
        with within("reference"):
            reference = file.reference and _completed(file.reference, file)
        with within("labels"):
            checked_parameters(dict.fromkeys(file.labels, 0), file.parameters)
        with within("fit", "free"):
            checked_parameters(dict.fromkeys(file.fit.free, 0), file.parameters)
            for key in file.fit.free:
                refuse_unused(content, key)
    found = assembled(name or "network", content, tables, reference, origin)
    with naming_file(origin):
        check_names(found.blueprint)
    return replace(found, labels=file.labels, fit=file.fit.model_dump(exclude_none=True))


def _path(source: Any, folder: Path) -> Path:
    if not isinstance(source, str | PathLike):
        raise InputError(f"{str(source)[:40]!r} is no network. Give a name, a path or a dict.")
    known, path = shipped_networks(), folder / Path(source).expanduser()
    if source in known:
        return known[str(source)]
    if not path.suffix and not path.exists():
        raise InputError(f"there is no network {str(source)!r}. {suggestion(source, known)}")
    return path


def _content(file: NetworkFile, folder: Path) -> tuple[dict[str, Any], dict[str, Table]]:
    """Return the file as JSON data, and its tables.

    Lists keep the order of named parts. `unused` lists the parameters that no expression names.
    """
    tables: dict[str, Table] = {}
    content: dict[str, Any] = {"populations": [], "projections": [], "inputs": []}
    for name, keys in _populations(file, folder).items():
        keys = dict(keys)
        for key in sorted(keys.keys() & {"cells", "spikes", "waveform"}):
            tables[f"{key}_{name}"], keys[key] = keys[key], f"{key}_{name}"
        # A measured trait is in the table, as a measured quantity is.
        traits = {x: y for x, y in keys.pop("traits", {}).items() if not isinstance(y, Column)}
        if traits:
            keys["traits"] = traits
        content["populations"].append({"name": name, **keys})
    for section, key, kind in (
        ("projections", "table", "synapses"),
        ("inputs", "waveform", "waveform"),
    ):
        for place, entry in enumerate(getattr(file, section)):
            keys = _given(entry)
            if key in keys:
                role = f"{kind}_{place + 1}"
                with within(section, entry_name(place), key):
                    tables[role] = _read_table(kind, keys[key], folder)
                keys[key] = role
            content[section].append(keys)
    content["receptors"] = [{"name": name, **_given(one)} for name, one in file.receptors.items()]
    for section in ("populations", "receptors"):
        names = [one["name"].lower() for one in content[section]]
        if len(set(names)) < len(names):
            raise SettingError((section,), "two names differ only in case. Rename one.")
    used = {name for text in _expressions(content) for name in names_in(text)}
    content["unused"] = sorted(file.parameters.keys() - used)
    with within("simulation"):
        settings = Simulation(**{"dt_ms": DEFAULT_DT_MS} | file.simulation)
    return _plain(content | {"parameters": file.parameters, "simulation": settings}), tables


def _source(given: GivenTable, folder: Path) -> Any:
    return in_folder(given.source, folder) if is_path(given.source) else given.source


def _read_table(kind: str, given: GivenTable, folder: Path) -> Table:
    """Read a table of synapses or of a waveform."""
    source = _source(given, folder)
    # With no keys, the source may also be what `read_synapses` or `read_waveform` gave.
    keys = None if given.keys.model_fields_set == {"file"} else given.keys
    if kind == "synapses":
        return synapse_file(source, keys, folder)
    return waveform_file(source, keys)


def _populations(file: NetworkFile, folder: Path) -> dict[str, dict[str, Any]]:
    """Return each population's keys, with its table of `cells` read and `like` written out."""
    found: dict[str, dict[str, Any]] = {}
    for name in file.populations:
        population: Checked = file.populations[name]
        own = _given(population)
        like = own.pop("like", None)
        with within("populations", name):
            if like is not None and like not in found:
                problem = f"no population {like[:40]!r} stands above it. {suggestion(like, found)}"
                raise SettingError(("like",), problem)
            inherited = found.get(like, {})
            own_traits = own.get("traits", {})
            if clash := own_traits.keys() & file.parameters.keys():
                raise SettingError(("traits", min(clash)), "is also a parameter. Rename one.")
            if "traits" in inherited and (
                own_traits or "traits" not in population.model_fields_set
            ):
                own["traits"] = inherited["traits"] | own_traits
            may_inherit = "cells" in inherited and "cells" not in population.model_fields_set
            own = _with_tables(own, own_traits if may_inherit else own.get("traits", {}), folder)
        # A key that is left blank counts too, so `cells: null` drops an inherited table.
        replaced = {*population.model_fields_set, *own_traits}
        if "traits" in replaced and not own_traits:
            replaced |= inherited.get("traits", {}).keys()
        if "cells" in own:
            replaced |= own["cells"].content.keys()
        replaced |= {other for key in replaced for other in _REPLACES.get(key, ())}
        if own.get("kind") == "leaky":
            replaced |= {"slope_mv", "peak_mv"}
        found[name] = _without(inherited, replaced) | own
    return found


def _with_tables(keys: dict[str, Any], traits: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Return a population's own keys with its tables read. `traits` are those that it must read."""
    columns = {name: one.column for name, one in traits.items() if isinstance(one, Column)}
    if "cells" in keys:
        keys = _with_measured(keys, columns, folder)
    elif columns:
        raise SettingError(("traits", min(columns)), "is a column. Give this population `cells`.")
    if "waveform" in keys:
        with within("waveform"):
            keys["waveform"] = _read_table("waveform", keys["waveform"], folder)
    if "spikes" in keys:
        with within("spikes"):
            given = keys["spikes"]
            keys["spikes"], units = read_played_spikes(_source(given, folder), given.keys)
        if keys.setdefault("size", units) != units:
            raise SettingError(("size",), f"`spikes` has {units:,} units. Leave it out.")
    return keys


def _with_measured(
    keys: Mapping[str, Any], traits: Mapping[str, Any], folder: Path
) -> dict[str, Any]:
    """Return the keys with `cells` read. A column takes a number's place."""
    with within("cells"):
        table = read_file_cells(_source(keys["cells"], folder), keys["cells"].keys, traits)
    warnings = list(table.warnings)
    for key in table.content:
        if key in keys and not isinstance(keys[key], float):
            raise SettingError((key,), "is also measured in `cells`. Keep one of the two.")
        if key in keys:
            warnings.append(f"{key}: {keys[key]:g} is not used, as {table.source} has that column.")
    others = {key: value for key, value in keys.items() if key not in table.content}
    return others | {"cells": replace(table, warnings=warnings)}


def _without(keys: Mapping[str, Any], dropped: Collection[str]) -> dict[str, Any]:
    """Return a population's keys but for some, which also leave its table of cells."""
    kept = {key: value for key, value in keys.items() if key not in dropped}
    if table := kept.pop("cells", None):
        columns = {key: column for key, column in table.content.items() if key not in dropped}
        if columns:
            kept["cells"] = replace(table, content=columns)
    return kept


def _given(model: Checked) -> dict[str, Any]:
    return {key: x for key, x in model if key in model.model_fields_set and x is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, Checked | dict):
        keys = value if isinstance(value, dict) else _given(value)
        return {key: _plain(item) for key, item in keys.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, str) else value


def _expressions(value: Any) -> Iterator[str]:
    if isinstance(value, Arithmetic):
        yield value
    elif isinstance(value, Checked | dict):
        yield from _expressions(list(dict(value).values()))
    elif isinstance(value, list):
        for item in value:
            yield from _expressions(item)


def _completed(reference: Reference, file: NetworkFile) -> Reference:
    """Return the reference with every parameter in each row."""
    rows = []
    for place, row in enumerate(reference.rows):
        with within("rows", entry_name(place)):
            if unknown := {*row.rates_hz, *row.sd_hz, *row.fano} - file.populations.keys():
                name = min(unknown)
                raise InputError(
                    f"there is no population {name!r}. {suggestion(name, file.populations)}"
                )
            values = file.parameters | checked_parameters(row.parameters, file.parameters)
        rows.append(row.model_copy(update={"parameters": values}))
    return reference.model_copy(update={"rows": rows})
