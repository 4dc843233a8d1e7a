"""Effects within one draw, whose points share their realizations' noise."""

import numpy as np
import pytest
import xarray as xr

import hetlif
from handmade_sweeps import make_sweep
from hetlif.study.sweeps.estimates import change, sample_of

CELLS, REALIZATIONS, TRIALS = 40, 6, 200


@pytest.fixture(scope="module")
def template():
    """A real sweep with many points, for rates of known statistics."""
    sweep = make_sweep(vary={"bias_e": [0, 1]}, duration_s=0.1, realizations=REALIZATIONS)
    kept = sweep[["rate_e", "rate_i", "spectrum", "rhythm_index", "asynchronous_index"]]
    many = kept.expand_dims(trial=TRIALS).copy(deep=True)
    return many.assign_attrs(dimensions="trial bias_e")


def resolved(template, name, shift_hz=0.0, widening=0.0):
    """Return the share of trials with a resolved change, paired and with the errors added."""
    random = np.random.default_rng(1)
    shape = TRIALS, 2, REALIZATIONS, CELLS
    own = np.linspace(-3, 3, CELLS) * np.reshape([1, 1 + widening], (2, 1, 1))
    shared = random.standard_normal((TRIALS, 1, *shape[2:]))
    rates_hz = 20 + own + np.reshape([0, shift_hz], (2, 1, 1)) + shared
    sweep = template.assign(
        rate_e=(template.rate_e.dims, rates_hz + 0.2 * random.normal(size=shape))
    )
    sample, shares = sample_of(hetlif.summarize(sweep), name), []
    for kept in (sample, sample.drop_vars("pull")):
        size, reach = change(*(kept.isel(bias_e=end, drop=True) for end in (0, 1)))
        shares.append(float((abs(size) > reach).mean()))
    return shares


@pytest.mark.parametrize("name", ["mean_e", "sd_corrected_e"])
def test_a_false_alarm_comes_about_one_time_in_twenty(template, name):
    paired, added = resolved(template, name)
    assert 0.01 < paired < 0.09  # 200 trials have an SD of 0.015 about 0.05
    assert added < 0.01


@pytest.mark.parametrize(
    ("name", "planted"),
    [("mean_e", {"shift_hz": 0.09}), ("sd_corrected_e", {"widening": 0.05})],
)
def test_a_small_planted_effect_is_found(template, name, planted):
    # Each effect is five paired standard errors, and under one of those that are added.
    paired, added = resolved(template, name, **planted)
    assert paired > 0.9
    assert added < 0.1


def test_a_simulated_sweep_resolves_an_input_that_its_points_errors_hide():
    sweep = make_sweep(vary={"bias_e": [0, 0.02]}, realizations=10, sigma_q=1)
    summary = hetlif.summarize(sweep)
    assert summary.mean_e.diff("bias_e") < 2.26 * summary.mean_e_se.sum()
    assert hetlif.effects(summary, "mean_e").trend.item() == "rises"


def test_every_measure_of_an_effect_has_pulls_that_give_its_own_error():
    sine = {"stimulus_kind": "sine", "stimulus_e": 2, "stimulus_hz": 5, "stimulus_start_s": 1}
    sweep = make_sweep(record=["statistics"], realizations=5, duration_s=4, bias_e=1, **sine)
    summary = hetlif.summarize(sweep)
    for stem in ("mean", "variance_corrected", "rate_on", "mean_isi_cv", "count_correlation"):
        error = summary[f"{stem}_e_pull"].std(ddof=1) / np.sqrt(5)
        # The mean's own is a jackknife over halves that are picked at random.
        assert error.item() == pytest.approx(
            summary[f"{stem}_e_se"].item(), rel=0.3 if stem == "mean" else 1e-3
        )
    xr.testing.assert_allclose(
        summary.population_gain_e_pull.std(ddof=1) / np.sqrt(5), summary.population_gain_e_se, 0.1
    )


def test_sensitivity_is_the_gain_over_its_scatter_between_seconds():
    sine = {"stimulus_kind": "sine", "stimulus_e": 0.5, "stimulus_hz": 5, "noise_correlation": 0.1}
    sweep = make_sweep(realizations=150, duration_s=2, **sine)
    along = sweep.response_sin_e + 1j * sweep.response_cos_e
    gains = along.mean(["cell", "response_part"]).values
    in_one_second = np.sqrt(2 * np.var(gains) / 2) * 0.5  # of one part, in Hz
    # An SD from 300 values is good to 4%, and the spectrum's level to 2%.
    expected = abs(gains.mean()) / in_one_second
    assert hetlif.summarize(sweep).sensitivity.item() == pytest.approx(expected, rel=0.14)
    assert np.isnan(hetlif.summarize(make_sweep(duration_s=3, **sine)).sensitivity)
