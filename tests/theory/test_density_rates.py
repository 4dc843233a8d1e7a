"""Rates from the binned density, against rates from conductances rebuilt from the spikes."""

import pytest

import hetlif
from hetlif.theory.frozen_noise import frozen_noise_rate_hz
from theory_inputs import lift_limits, plain_cell, rate_function, rebuilt_conductances

SMALL = {"n_e": 203, "n_i": 51}


@pytest.mark.parametrize(
    "network",
    [
        hetlif.regime("noisy_rhythm", **SMALL),
        hetlif.regime("asynchronous", **SMALL),
        hetlif.regime("sharp_rhythm", **SMALL),
        hetlif.regime("asynchronous", **SMALL, gamma_ee=0, gamma_ei=40, sigma_e=6),
        hetlif.regime("noisy_rhythm", **SMALL, gamma_ee=40),
        hetlif.regime("noisy_rhythm", **SMALL, connection_probability=0.02),
        hetlif.regime("sharp_rhythm", **SMALL, sigma_e=1.2, gamma_ei=2, voltage_floor=False),
    ],
    ids=["noisy", "asynchronous", "sharp", "inhibited", "runaway", "sparse", "quiet"],
)
def test_density_gives_the_rates_of_raw_samples(network, monkeypatch):
    lift_limits(monkeypatch)
    cells = hetlif.draw_cells(network, 1, 1)
    run = hetlif.simulate(network, cells, 4, 1, warmup_s=0, record=["spikes"], method="euler")
    g_e, g_i = rebuilt_conductances(network, run)
    density = hetlif.conductance_density(run)
    for theory, rate_hz in (
        ("adiabatic", frozen_noise_rate_hz),
        ("quasi_static", rate_function(network)),
    ):
        rates = hetlif.predict_rates(network, cells, density, theory).values
        for cell in (rates.argmin(), rates.argmax()):
            q, theta = cells.q.values[cell], cells.theta.values[cell]
            drive = q * (g_e * network.reversal_e + g_i * network.reversal_i)
            raw = rate_hz(plain_cell(network, theta), 1 + q * (g_e + g_i), drive).mean()
            assert raw > 0
            assert rates[cell] == pytest.approx(raw, rel=0.01)
