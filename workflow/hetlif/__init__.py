"""How differences between cells shape the firing rates of a spiking network.

The names below load on first use, so that a job pays only for the libraries that it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.4.0"

_HOMES = {
    "InputError": "errors",
    "UnsupportedError": "errors",
    "HetlifWarning": "errors",
    "Network": "presets.parameters",
    "regime": "presets.parameters",
    "network": "readers.network_file",
    "draw_cells": "study.draw_cells",
    "draw_synapses": "study.draw_synapses",
    "read_cells": "readers.read_cells",
    "read_synapses": "readers.synapse_lists",
    "read_waveform": "readers.waveform",
    "simulate": "study.simulate",
    "causes": "study.causes",
    "conductance_density": "analysis.density",
    "to_neo": "analysis.neo_export",
    "predict_rates": "theory.reduced",
    "rhythm_index": "theory.indices",
    "asynchronous_index": "theory.indices",
    "solve_population": "theory.population.solve",
    "self_consistent_rates": "theory.self_consistent.solution",
    "run_sweep": "study.run_sweep",
    "summarize": "study.sweeps.summary",
    "effects": "study.sweeps.effects",
    "plot": "figures.plot",
    "read_recording": "analysis.recording_dataset",
    "fit": "fits.fit_and_explain",
    "explain": "fits.fit_and_explain",
    "simulate_fit": "fits.fitted",
    "load": "storage.loading",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hetlif' has no attribute {name!r}")
    return getattr(import_module(f"hetlif.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
