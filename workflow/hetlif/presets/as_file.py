"""The paper's parameters in the format of a network file.

The leak is 1 nS, and the usual threshold 1 mV. config/networks/ly2015.yaml has the same network for
people to edit.
"""

from collections.abc import Mapping
from typing import Any

from hetlif.networks.blueprint import Receptor
from hetlif.networks.tables import Table
from hetlif.presets.parameters import Heterogeneity, Network
from hetlif.presets.quantities import PAIRED_QUANTITIES, POPULATIONS, PairedQuantity

# At a level of 1, thresholds have this SD, and are cut at so many SDs (Ly 2015, Sec. 2.3).
THETA_SD, THETA_CUT_SDS = 0.08, 2.5
# The key of each of the paper's quantities. At that leak, a capacitance in pF is tau_m in ms.
KEYS = {
    "q": "q",
    "theta": "threshold_mv",
    "tau_m": "capacitance_pf",
    "tau_ref": "tau_ref_ms",
    "noise": "noise_mv",
    "offset": "bias_mv",
    "shared": "shared",
}

Keys = dict[str, Any]


def as_file(network: Network, levels: Heterogeneity, tables: Mapping[str, Table]) -> Keys:
    """Return the file's content. A table of synapses has the roles synapses_<target><source>."""
    wiring, projections = tables.get("synapses"), []
    for target in POPULATIONS:
        for source in POPULATIONS:
            keys: Keys = {"from": source, "to": [target], "receptor": source}
            if wiring is None or wiring.content.delay_ms is None:
                keys["delay_ms"] = network.delay_ms
            projections.append(keys | _wiring(network, source, target, wiring is not None))
    return {
        "parameters": {},
        "populations": [_population(network, levels, name) for name in POPULATIONS],
        "receptors": [_receptor(network, name) for name in POPULATIONS],
        "projections": projections,
        "inputs": _inputs(network, has_waveform="waveform" in tables),
    }


def in_degree(network: Network, n_sources: int) -> float:
    """Return K, by which the summed input from a population of this size is divided.

    That is round(p n), at most n - 1. Coin-flip wiring divides by the expected p n, as the paper
    prints it, so a cell that happens to have more inputs gets more conductance. The author's
    conventions divide by round(p n), also for a cell that lost its link to itself.
    """
    expected = network.connection_probability * n_sources
    if network.wiring == "bernoulli":
        return expected
    return min(round(expected), n_sources if network.conventions == "author" else n_sources - 1)


def _population(network: Network, levels: Heterogeneity, name: str) -> Keys:
    keys: Keys = {"name": name, "size": getattr(network, f"n_{name}"), "leak_ns": 1.0}
    keys |= {"rest_mv": getattr(network, f"bias_{name}"), "reset_mv": 0.0}
    keys["start_mv"] = {"uniform": {"low": 0.0, "high": 1.0}}
    for quantity in PAIRED_QUANTITIES:
        if quantity.stem in KEYS:
            keys[KEYS[quantity.stem]] = _quantity(quantity, network, levels, name)
    if network.noise_kind == "coloured":
        keys["tau_noise_ms"] = network.tau_noise_ms
    if network.voltage_floor:
        keys["floor_mv"] = network.reversal_i
    tie = levels.tie(name)
    between = [KEYS["q"], KEYS[tie.second]]
    keys["correlations"] = [{"between": between, "value": tie.correlation, "pairing": tie.pairing}]
    return keys


def _quantity(quantity: PairedQuantity, network: Network, levels: Heterogeneity, name: str) -> Any:
    """Return a quantity's mean, or at a level above 0 its distribution (Ly 2015, Sec. 2.3)."""
    mean, level = quantity.default(network, name), levels.level(quantity, name)
    if quantity.drawing is None or level == 0:
        return mean
    match quantity.drawing.distribution:
        case "uniform":
            return {"uniform": {"low": mean - level / 2, "high": mean + level / 2}}
        case "cut_normal":
            sd = level * THETA_SD
            cut = {"low": mean - THETA_CUT_SDS * sd, "high": mean + THETA_CUT_SDS * sd}
            return {"normal": {"mean": mean, "sd": sd, **cut}}
        case "log_normal":
            return {"lognormal": {"mean": mean, "sd": level * mean}}
        case "normal":
            return {"normal": {"mean": mean, "sd": level}}


def _receptor(network: Network, name: str) -> Keys:
    return {
        "name": name,
        "tau_rise_ms": getattr(network, f"tau_rise_{name}_ms"),
        "tau_decay_ms": getattr(network, f"tau_decay_{name}_ms"),
        "reversal_mv": getattr(network, f"reversal_{name}"),
    }


def _wiring(network: Network, source: str, target: str, has_table: bool) -> Keys:
    """A spike adds alpha gamma / K to A, or alpha times a table's weight. A file gives the peak."""
    keys = _receptor(network, source)
    peak = Receptor(source, keys["tau_decay_ms"], keys["tau_rise_ms"]).peak
    alpha = getattr(network, f"alpha_{source}")
    if has_table:
        return {"table": f"synapses_{target}{source}", "weight_ns": alpha * peak}
    size = getattr(network, f"n_{source}")
    degree, gamma = in_degree(network, size), getattr(network, f"gamma_{target}{source}")
    weight = {"weight_ns": alpha * (gamma / degree) * peak if degree else 0.0}
    if network.wiring == "bernoulli":
        return weight | {"probability": network.connection_probability}
    if network.cv_in_degree and degree:
        shape = {"mean": degree, "sd": network.cv_in_degree * degree, "high": size - 1}
        return weight | {"in_degree": {"gamma": shape}}
    return weight | {"in_degree": min(degree, size - 1)}


def _inputs(network: Network, has_waveform: bool) -> list[Keys]:
    keys: Keys = {"to": list(POPULATIONS), "amplitude_mv": [network.stimulus_e, network.stimulus_i]}
    if network.stimulus_kind == "none":
        return []
    if network.stimulus_kind == "sine":
        return [keys | {"sine": {"hz": network.stimulus_hz}}]
    if has_waveform:
        return [keys | {"waveform": "waveform"}]
    return [keys | {"step": {}}]
