"""Networks, tables and values as a program gives them, where a study has names and text."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from hetlif.arrays import is_column, unit_of
from hetlif.networks.format.file_network import FileNetwork
from hetlif.networks.tables import Table
from hetlif.readers.measured_cells import CellTable, read_headed, read_quantities
from hetlif.readers.network_file import network
from hetlif.readers.sources import in_folder, is_path
from hetlif.readers.synapse_lists import synapse_file
from hetlif.readers.table_keys import SynapseFile
from hetlif.study.schema import unreserved


def are_networks(given: Any) -> bool:
    """Say whether these are several networks, by name."""
    return isinstance(given, dict) and any(isinstance(x, FileNetwork) for x in given.values())


def named_networks(given: Any) -> dict[str, Any]:
    """Return one network or several, read and by name."""
    if given is None:
        return {}
    if are_networks(given):
        return {name: next(iter(named_networks(x).values())) for name, x in given.items()}
    one = given if isinstance(given, FileNetwork) else network(given)
    return {one.name: one}


def _is_entry(given: Any) -> bool:
    return is_path(given) or (isinstance(given, dict) and is_path(given.get("file")))


def is_several(given: Any) -> bool:
    """Say whether these are several tables, by name."""
    is_named = isinstance(given, dict) and not _is_entry(given)
    return is_named and not any(map(is_column, given.values()))


def named_tables(label: str, given: Any) -> dict[str, Table]:
    """Return one table or several, read and by name. A lone one is named table."""
    if given is None:
        return {}
    named = given if is_several(given) else {"table": given}
    return {unreserved(str(key)): _table(label, source) for key, source in named.items()}


def _table(label: str, source: Any) -> Table:
    if not _is_entry(source):
        population = "e" if label == "cells" else "i"
        return synapse_file(source) if label == "synapses" else read_headed(source, population)
    keys = {"file": source} if is_path(source) else source
    keys, path = keys | {"file": fspath(keys["file"])}, in_folder(fspath(keys["file"]), Path())
    if label == "synapses":
        return synapse_file(path, SynapseFile(**keys))
    return read_quantities(path, CellTable(**as_plain(keys)))


def as_plain(value: Any) -> Any:
    """Return arrays and ranges as lists, and paths as text. Units and masks stay, to be refused."""
    if isinstance(value, Mapping):
        return {key: as_plain(item) for key, item in value.items()}
    if isinstance(value, PathLike):
        return fspath(value)
    if not (isinstance(value, range) or hasattr(value, "__array__")):
        return value
    if np.ma.is_masked(value) or (unit_of(value) not in (None, "1") and not hasattr(value, "dims")):
        return list(value) if np.ndim(value) else value
    return np.asarray(value).tolist()
