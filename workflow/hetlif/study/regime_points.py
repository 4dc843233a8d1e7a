"""The points of a sweep of the paper's network: its regimes, levels and tables."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from hetlif.checked import Checked, SettingError
from hetlif.errors import InputError, suggestion
from hetlif.networks.parameters import Simulation
from hetlif.networks.tables import Table
from hetlif.presets.contradictions import CELL_ROLES, check_levels
from hetlif.presets.parameters import PARAMETERS, Heterogeneity, Network, default_method
from hetlif.presets.translator import RegimeNetwork, regime_network
from hetlif.study.axes import OF_REGIMES, PAPERS_LABELS, Settings
from hetlif.study.points import Asked, Choices, Point
from hetlif.study.schema import NO_TABLE

_OF_WIRING = ("wiring", "connection_probability", "cv_in_degree")


def settings_of(choices: Choices) -> Settings:
    """Return what a sweep can set. A label must name one of the choices."""

    def defined(label: str, value: Any) -> str:
        _chosen(label, name := OF_REGIMES[label](value), choices)
        return name

    return {**OF_REGIMES, **{label: partial(defined, label) for label in PAPERS_LABELS}}


def settle(asked: Asked, choices: Choices) -> tuple[list[Point], dict[str, Any]]:
    """Return the points, and what the sweep's file says of their tables."""
    fixed, varied, each = asked
    if "regime" not in fixed | varied:
        raise SettingError(("regime",), "is missing. Add it, or name a network.")
    network_of = cache(_network)
    points = [_point(given, choices, network_of) for given in each]
    _refuse_ignored(points, fixed | varied, choices)
    _refuse_own_scales(varied, choices)
    return points, _labels(fixed, varied, choices)


def _chosen(label: str, name: str | None, choices: Choices) -> Any:
    """Return the regime or the table of this name; None for cells or wiring that are drawn."""
    defined = getattr(choices, label)
    if name in defined:
        return defined[name]
    if label != "regime" and (name is None or name.lower() in NO_TABLE):
        return None
    raise InputError(f"{name!r} is not defined. {suggestion(name, defined)}")


@cache
def _group(group: type[Checked], values: tuple[tuple[str, Any], ...]) -> Any:
    return group(**dict(values))


def _point(given: dict[str, Any], choices: Choices, network_of: Callable[..., Any]) -> Point:
    chosen = {label: _chosen(label, given.get(label), choices) for label in PAPERS_LABELS}
    values = (
        vars(chosen.pop("regime")) | ({"pairing": "reorder"} if chosen["cells"] else {}) | given
    )
    values.setdefault("method", default_method(values["conventions"]))
    by_group: dict[Any, list[Any]] = {Network: [], Heterogeneity: [], Simulation: []}
    for item in values.items():
        by_group.get(PARAMETERS.get(item[0]), []).append(item)
    network, levels, simulation = (_group(group, tuple(x)) for group, x in by_group.items())
    tables = {role: x for role, x in (chosen | {"waveform": choices.waveform}).items() if x}
    if network.stimulus_kind != "waveform":
        tables.pop("waveform", None)
    return Point(network_of(network, levels, tuple(tables.items())), simulation, values["seed"])


def _network(network: Network, levels: Heterogeneity, roles: tuple[Any, ...]) -> RegimeNetwork:
    tables: dict[str, Table] = dict(roles)
    if "cells" in tables and levels.pairing == "transform":
        raise ValueError("measured cells are only ever re-paired. Leave pairing out.")
    check_levels(network, levels, tables)
    return regime_network(network, levels, tables)


def _refuse_ignored(points: list[Point], given: Mapping[str, Any], choices: Choices) -> None:
    if choices.waveform and not any("waveform" in point.tables for point in points):
        raise SettingError(("waveform",), "has no effect unless stimulus_kind is waveform. Set it.")
    for point in (point for point in points if "synapses" in point.tables):
        for population, role in point.network.cell_roles.items():
            size = point.network.blueprint.population(population).size
            if problem := point.tables[role].lost_cells(size):
                raise SettingError((role,), problem)
    if all("synapses" in point.tables for point in points):
        for name in given:
            if name.startswith("gamma_") or name in _OF_WIRING:
                raise ValueError(f"{name} has no effect on a table of synapses. Leave it out.")


def _refuse_own_scales(varied: Mapping[str, list[Any]], choices: Choices) -> None:
    for label in CELL_ROLES.values():
        tables = {name: _chosen(label, name, choices) for name in varied.get(label, ())}
        scaled = [name for name, table in tables.items() if table and table.is_scaled_by_mean]
        if len(scaled) > 1:
            raise SettingError(
                ("vary", label),
                f"{scaled[0]!r} and {scaled[1]!r} are each scaled by their own mean, which erases "
                "the difference between their thresholds. Give both the same number as scale_mv.",
            )


def _labels(
    fixed: Mapping[str, Any], varied: Mapping[str, list[Any]], choices: Choices
) -> dict[str, Any]:
    """Return the file behind each table, after its name if that is varied."""
    labels: dict[str, Any] = {"cells": "drawn"}
    for label in (label for label in PAPERS_LABELS if label != "regime"):
        names = dict.fromkeys(varied.get(label, [fixed.get(label)]))
        tables = {name: x for name in names if (x := _chosen(label, name, choices))}
        if sources := [
            (f"{name}: " if label in varied else "") + x.source for name, x in tables.items()
        ]:
            labels[f"{label}_source"] = "; ".join(sources)
    if choices.waveform:
        labels["waveform_source"] = choices.waveform.source
    return labels
