"""Cells and conductances for the theories, made without the simulator's histogram."""

from typing import get_args

import numpy as np
import xarray as xr

from core_cases import draw_wiring
from hetlif.presets.as_file import in_degree
from hetlif.presets.parameters import Network
from hetlif.presets.translator import blueprint_of
from hetlif.theory import assumptions
from hetlif.theory.cell import Cell, reference_cell
from hetlif.theory.rate_table import stationary_rate
from hetlif.theory.self_consistent.firing import Voltage


def lift_limits(monkeypatch):
    """Let the reduced theories give their arithmetic where they would give NaN."""
    for limit in ("MOST_HIDDEN_SPREAD", "MOST_MODULATION", "MOST_MISSED", "MOST_SMOOTHED"):
        monkeypatch.setattr(assumptions, limit, 1e200)


def cells_of(q, theta):
    return xr.Dataset(
        {"q": ("cell", np.array(q, float)), "theta": ("cell", np.array(theta, float))}
    )


def another_value(name):
    """A value of a network parameter that is not its default."""
    field = Network.model_fields[name]
    if isinstance(field.default, str):
        return next(word for word in get_args(field.annotation) if word != field.default)
    return not field.default if isinstance(field.default, bool) else (field.default or 1) / 2


def plain_cell(network, theta=1.0):
    """An E cell with the network's own time constants and noise."""
    tau_noise_ms = network.tau_m_ms if network.noise_kind == "white" else network.tau_noise_ms
    return Cell(1.0, theta, network.tau_m_ms, network.tau_ref_ms, network.sigma_e, tau_noise_ms)


def rate_function(network, table=None):
    """The quasi-static rate of the paper's E cells, at any leak and drive."""
    return stationary_rate(reference_cell(blueprint_of(network).populations[0]), table)


def density_of(g_e, g_i, probability=None):
    """A density with mass at these pairs of conductances, by default the same at each."""
    if probability is None:
        probability = np.full(len(g_e), 1 / len(g_e))
    columns = {"probability": probability, "centre_e": g_e, "centre_i": g_i}
    return xr.Dataset({name: ("bin", np.array(one, float)) for name, one in columns.items()})


def with_i_cells(density):
    """The density, with the same one for I cells."""
    return density.assign({f"i_cells_{name}": variable for name, variable in density.items()})


def rebuilt_conductances(network, run, per_step=10):
    """Return samples of the E cells' g_E and g_I, from the spikes of a run with no warm-up."""
    dt_ms, size = run.dt_ms, network.n_e + network.n_i
    steps = round(1000 * run.duration_s / dt_ms)
    fired = np.zeros((steps, size), dtype=np.float32)
    fired[np.round(run.spike_time_ms.values / dt_ms).astype(int), run.spike_cell.values] = 1

    is_e = np.arange(size) < network.n_e
    rise_ms = np.where(is_e, network.tau_rise_e_ms, network.tau_rise_i_ms)
    decay_ms = np.where(is_e, network.tau_decay_e_ms, network.tau_decay_i_ms)
    alpha = np.where(is_e, network.alpha_e, network.alpha_i)
    A, G, opened = np.zeros(size), np.zeros(size), np.empty_like(fired)
    for step in range(steps):
        opened[step] = G
        G = G + dt_ms / decay_ms * (A - G)
        A = A - dt_ms / rise_ms * A + alpha * fired[step]

    wiring = draw_wiring(network, run.seed)
    hears = np.zeros((size, network.n_e), dtype=np.float32)
    for cell in range(network.n_e):
        hears[wiring.sources[wiring.start[cell] : wiring.start[cell + 1]], cell] = 1
    g_e = network.gamma_ee / in_degree(network, network.n_e) * opened[:, is_e] @ hears[is_e]
    g_i = network.gamma_ei / in_degree(network, network.n_i) * opened[:, ~is_e] @ hears[~is_e]
    sample = np.arange(steps * per_step)
    chosen = sample // per_step, sample % network.n_e
    return g_e[chosen].astype(float), g_i[chosen].astype(float)


def one_voltage(mean, sd, slowness=0, event=0, tau_ref_ms=2):
    """One cell with one noise, whose tau is 20 ms, its reset 10 and its threshold 20."""
    of_the_cell = np.array([[mean], [20], [20], [10], [tau_ref_ms]], float)
    return Voltage(*of_the_cell, *np.array([[[sd**2]], [[slowness]], [[event]]], float))
