"""Parameters of the paper's network that contradict each other, or their tables."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from hetlif.errors import InputError
from hetlif.networks.synapse_table import SynapseTable, refuse_first
from hetlif.networks.tables import Table
from hetlif.presets.as_file import in_degree
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import NAMES, PAIRED_QUANTITIES, POPULATIONS, by_stem

CELL_ROLES = {"e": "cells", "i": "cells_i"}
_MOST_AUTHORS_SYNAPSES = 20_000_000


def check_network(network: Network, tables: Mapping[str, Table]) -> None:
    """Refuse a stimulus or a wiring that cannot be as the parameters and the tables say."""
    _check_stimulus(network, has_waveform="waveform" in tables)
    if "synapses" in tables:
        check_synapses(tables["synapses"].content, network)
    else:
        check_wiring(network)
    count = network.connection_probability * (network.n_e + network.n_i) ** 2
    if network.conventions == "author" and count > _MOST_AUTHORS_SYNAPSES:
        raise InputError(
            f"conventions: author is limited to {_MOST_AUTHORS_SYNAPSES:,} synapses, and the "
            f"network has {count:,.0f}. Lower connection_probability, n_e or n_i."
        )


def check_wiring(network: Network) -> None:
    """Refuse drawn wiring that would lack a coupling."""
    for source in POPULATIONS:
        gammas = [name for onto in "ei" if getattr(network, name := f"gamma_{onto}{source}")]
        degree = in_degree(network, getattr(network, f"n_{source}"))
        if gammas and network.connection_probability and not degree:
            raise InputError(
                f"no cell would hear any {source.upper()} cell, as the in-degree comes to 0. Raise "
                f"n_{source} or connection_probability, or set {' and '.join(gammas)} to 0."
            )


def check_synapses(table: SynapseTable, network: Network) -> None:
    """Refuse a table that is of other cells than the network's, or contradicts its delay."""
    cells = network.n_e + network.n_i
    rows = np.arange(table.source.size) if table.row is None else table.row
    remedy = (
        f"The network's cells are 0 to {cells - 1}, E cells first. Count from 0, or set n_e "
        f"({network.n_e}) and n_i ({network.n_i}) to suit the table."
    )
    for name, column in (("source", table.source), ("target", table.target)):
        refuse_first(column >= cells, name, column, rows, table.origin, remedy)
    sizes = f"Set n_e ({network.n_e}) and n_i ({network.n_i}) to suit the table."
    if table.listed is not None and (table.listed != cells).any():
        counts = " and ".join(f"{count:,}" for count in dict.fromkeys(table.listed))
        raise InputError(f"{table.origin} has {counts} cells, and the network {cells:,}. {sizes}")
    if table.listed is None and max(table.source.max(), table.target.max()) < cells - 1:
        raise InputError(
            f"{table.origin}: {cells - np.union1d(table.source, table.target).size:,} of the "
            f"network's {cells:,} cells are in no row, the last among them, so the table's I cells "
            f"could act as E cells. {sizes} If those cells have no synapses, list all as `ids`."
        )
    table.check_signs(
        table.source >= network.n_e,
        f"the first {network.n_e} cells excite and the rest inhibit. Put the E cells first, and "
        "set n_e to their number.",
    )
    if table.delay_ms is not None and network.delay_ms > 0:
        raise InputError(
            f"delay_ms: {network.delay_ms:g} has no effect, as {table.origin} gives each synapse "
            "its delay. Keep one of the two."
        )


def _check_stimulus(network: Network, has_waveform: bool) -> None:
    kind = network.stimulus_kind
    if kind != "waveform" and has_waveform:
        raise InputError(
            f"the waveform has no effect while stimulus_kind is {kind}. Set it to waveform."
        )
    if kind == "none":
        for name, value in vars(network).items():
            if name.startswith("stimulus_") and value not in ("none", 0, None):
                raise InputError(
                    f"{name}: {value:g} has no effect while stimulus_kind is none. Choose step, "
                    "sine or waveform; for a control, give that an amplitude of 0."
                )
        return
    if kind == "sine" and not network.stimulus_hz:
        raise InputError("stimulus_hz: a sine needs a frequency above 0. Give one.")
    if kind != "sine" and network.stimulus_hz:
        raise InputError(f"stimulus_hz has no effect on a {kind}. Leave it out, or choose a sine.")


def check_levels(
    network: Network,
    levels: Heterogeneity,
    tables: Mapping[str, Table],
    given: Collection[str] = (),
) -> None:
    """Refuse levels that would be ignored, or that leave a correlation undefined.

    `given` names the quantities that come as arrays.
    """
    for population, role in CELL_ROLES.items():
        measured = by_stem(tables[role].arrays, population) if role in tables else {}
        sources = {}
        for one in PAIRED_QUANTITIES:
            name, is_drawn = one.name(population), levels.level(one, population) > 0
            if name in given and one.stem in measured:
                raise InputError(f"{name} is both measured and given as an array. Keep one.")
            if name in given or one.stem in measured:
                sources[one.stem] = "given" if name in given else "measured"
                if is_drawn:
                    raise InputError(
                        f"{one.level(population)} has no effect on a {sources[one.stem]} {name}. "
                        "Leave it out."
                    )
            elif is_drawn:
                sources[one.stem] = "drawn"
        if levels.tie(population).correlation is not None:
            _check_tie(network, levels, population, sources)


def idle_levels(network: Network, levels: Heterogeneity) -> Iterator[str]:
    """Yield a warning for each CV of a quantity whose mean is 0."""
    for quantity, population in NAMES.values():
        is_spread = quantity.is_log_normal and levels.level(quantity, population) > 0
        if is_spread and quantity.default(network, population) == 0:
            mean = quantity.defaults[population == "i"]
            yield f"{quantity.level(population)} has no effect, as the network's {mean} is 0"


def _check_tie(
    network: Network, levels: Heterogeneity, population: str, sources: Mapping[str, str]
) -> None:
    """`sources` says of each quantity that differs whether it is drawn, measured or given."""
    key, tie = "correlation" if population == "e" else "correlation_i", levels.tie(population)
    pair = [one for one in PAIRED_QUANTITIES if one.stem in (tie.first, tie.second)]
    for one in pair:
        if one.stem not in sources:
            cause = f"no {one.name(population)} is given. Add it"
            if level := one.level(population):
                cause = f"{level} is 0. Set {level} above 0"
            raise InputError(f"{key}: undefined while {cause}, or leave the correlation out.")
    if all(sources[one.stem] == "given" for one in pair):
        names = " and ".join(one.name(population) for one in pair)
        raise InputError(
            f"{key}: the arrays {names} fix it already. Leave it out, or give the two as measured "
            "cells, which are re-paired."
        )
    if getattr(network, f"n_{population}") < 3:
        raise InputError(
            f"{key}: needs at least 3 {population.upper()} cells. Raise n_{population}."
        )
