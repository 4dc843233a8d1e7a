"""A network in mV with every kind of cell, receptor and wiring. No two values are equal."""

import numpy as np
import xarray as xr

from hetlif.networks.blueprint import Blueprint, Population, Projection, Receptor, Variable
from hetlif.networks.stimuli import Stimulus
from hetlif.networks.synapse_table import synapse_table
from hetlif.networks.wiring_rules import InDegree, Listed, Probability

_rng = np.random.default_rng(1)
_TABLE = synapse_table(
    _rng.integers(37, size=600),
    _rng.integers(150, size=600),
    _rng.exponential(size=600),
    _rng.integers(25, size=600) / 10,
)


def _population(name, size, theta, tau_m, tau_ref, reset, rest, offset, noise, more, **options):
    values = {"theta": theta, "tau_m": tau_m, "tau_ref": tau_ref, "reset": reset, "rest": rest}
    variables = {
        "theta": Variable(f"threshold_{name}_mv", "threshold", "mV"),
        "q": Variable(f"q_{name}", "input strength"),
    }
    values |= {"offset": offset, "noise": noise} | more
    variables["tau_m"] = Variable(f"tau_m_{name}_ms", "membrane time constant", "ms")
    return Population(name, size, values, variables, **options)


_PYR = {"tau_noise": 20, "capacitance": 25, "current": 6, "slope": 1.5, "peak": -43}
_PYR |= {"adaptation": 0.3, "adaptation_jump": 1.1, "tau_adaptation": 70}
_PV = {"tau_noise": 4, "capacitance": 8, "slope": 9, "peak": -30}
_COLOURED = {"noise_is_white": False}


BLUEPRINT = Blueprint(
    (
        _population("pyr", 150, -50, 20, 2, -60, -65, 14, 5, _PYR, kind="exponential", groups=3),
        _population("pv", 45, -52, 9, 1, -58, -63, 8, 7, _PV, kind="quadratic", **_COLOURED),
        _population("som", 37, -48, 14, 3, -62, -61, 12, 3, {"tau_noise": 14, "capacitance": 11}),
    ),
    (
        Receptor("jump"),
        Receptor("fast", 2.5),
        Receptor("slow", 8, 1.5),
        Receptor("ampa", 3, reversal=0),
        Receptor("gaba", 6, 1, reversal=-75),
    ),
    (
        Projection("pyr", "pyr", "ampa", InDegree(20), 0.01, 1.2),
        Projection("pv", "pyr", "gaba", Probability(0.3), 0.4, 0.5),
        Projection("som", "pyr", "slow", Listed(600, _TABLE), -3),
        Projection("pyr", "pv", "fast", InDegree(6), 4, 0),
        Projection("pv", "pv", "gaba", InDegree(9), 0.3, 0.7),
        Projection("pyr", "som", "jump", Probability(0.2), 0.3, 1.5),
        Projection("pv", "som", "jump", InDegree(2), -0.6, 0.1),
    ),
    (
        Stimulus({"pyr": 2, "som": -1}, "sine", 20),
        Stimulus({"pyr": 3}, "step", start_s=0.05, stop_s=0.12, groups=(0, 2), is_current=True),
    ),
    is_physical=True,
)
CELLS = xr.Dataset(
    {
        name: (one.dimension, one.value(stem) + spread * _rng.uniform(-1, 1, one.size), attrs)
        for one in BLUEPRINT.populations
        for (stem, (name, meaning, units)), spread in zip(
            one.variables.items(), (2, 0.4, 2), strict=True
        )
        for attrs in [{"long_name": meaning, "units": units}]
    }
)
