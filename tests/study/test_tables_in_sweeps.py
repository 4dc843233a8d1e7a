"""What a sweep does with users' tables, alike in a study file and in `run_sweep`."""

import numpy as np
import pandas as pd
import pytest

import hetlif
from hetlif.study.checking import load_study
from hetlif.study.networks import cells_of
from hetlif.study.sweeps.estimates import over_draws

GROUPS = pd.DataFrame({"group": ["control"] * 2 + ["drug"] * 2, "mv": [18, 22, 27, 33]})
TWELVE = np.linspace(0.7, 1.3, 12)


@pytest.fixture
def study(tmp_path):
    def study(text):
        GROUPS.to_csv(tmp_path / "groups.csv", index=False)
        (tmp_path / "mine.yaml").write_text(text)
        return load_study([tmp_path / "mine.yaml"])

    return study


@pytest.mark.parametrize("label", ["cells", "cells_i"])
def test_compared_tables_keep_their_difference_or_are_refused(study, label):
    names = ["control", "drug"]
    text = f"""
        cells:
          control: {{file: groups.csv, theta: mv, rest: 0, scale_mv: X, where: {{group: control}}}}
          drug: {{file: groups.csv, theta: mv, rest: 0, scale_mv: X, where: {{group: drug}}}}
        sweeps: {{s: {{regime: asynchronous, vary: {{{label}: [control, drug]}}}}}}
    """
    points = study(text.replace("X", "20")).sweeps["s"].points
    assert [p.tables[label].arrays["theta"].mean() for p in points] == pytest.approx([1, 1.5])
    with pytest.raises(hetlif.InputError, match="each scaled by their own mean"):
        study(text.replace("X", "mean"))
    tables = {
        name: hetlif.read_cells(GROUPS, "mv", rest=0, scale_mv="mean", where={"group": name})
        for name in names
    }
    with pytest.raises(hetlif.InputError, match="each scaled by their own mean"):
        hetlif.run_sweep("asynchronous", vary={label: names}, **{label: tables})


def rates(cells, seeds):
    return hetlif.run_sweep(
        "asynchronous",
        fixed={"n_e": 200, "n_i": 1, "connection_probability": 0},
        vary={"seed": seeds},
        simulation={"duration_s": 1, "warmup_s": 0.1, "realizations": 1, "dt_ms": 0.5},
        theories=[],
        cells=cells,
        cores=1,
    )


def drawn_thetas(grid):
    cells = [
        cells_of(point.values(), {"cells": point.tables["cells"].arrays}) for point in grid.points
    ]
    return np.array([one.theta for one in cells])


def test_draws_from_twelve_cells_scatter_as_an_independent_bootstrap_does(study, tmp_path):
    """Both tables are sorted, so picking the same rows from each would hide most of the scatter."""
    control, drug = TWELVE, 0.2 + 1.1 * TWELVE
    pd.DataFrame({"control": control, "drug": drug}).to_csv(tmp_path / "twelve.csv")
    grid = study("""
        cells:
          control: {file: twelve.csv, theta: control}
          drug: {file: twelve.csv, theta: drug}
        sweeps:
          s:
            regime: asynchronous
            vary: {cells: [control, drug], seed: {from: 1, to: 200, step: 1}}
    """).sweeps["s"]
    before, after = drawn_thetas(grid).mean(axis=1).reshape(2, -1)
    rng = np.random.default_rng(1)
    independent = (rng.choice(drug, (10_000, 12)) - rng.choice(control, (10_000, 12))).mean(axis=1)
    # An SD from 200 draws has an error of 5%. Without the bootstrap it is 8 times smaller.
    assert (after - before).std(ddof=1) == pytest.approx(independent.std(), rel=0.15)
    assert grid.labels["bootstrapped"] == "true"


def test_a_mean_from_twelve_cells_is_as_unsure_as_a_bootstrap_of_their_rates():
    """Uncoupled, a cell's rate depends on its own threshold alone, so rates can be bootstrapped."""
    twelve = hetlif.regime("asynchronous", n_e=12, n_i=1, connection_probability=0)
    run = hetlif.simulate(twelve, hetlif.draw_cells(twelve, theta=TWELVE), 50, 1, 0.5)
    means_hz = np.random.default_rng(1).choice(run.rate_e[0], (10_000, 12)).mean(axis=1)
    pooled = over_draws(hetlif.summarize(rates({"theta": TWELVE}, range(1, 31))))
    low, high = float(pooled.mean_e - pooled.mean_e_ci), float(pooled.mean_e + pooled.mean_e_ci)
    # An SD from 30 draws has an error of 13%. The error of their mean would be 5 times too small.
    assert high - low == pytest.approx(np.ptp(np.percentile(means_hz, [2.5, 97.5])), rel=0.4)
    assert low < means_hz.mean() < high


@pytest.mark.parametrize(
    ("keys", "vary", "n_e", "expected"),
    [
        ("", "seed: [1, 2]", 800, True),
        ("", "seed: [1, 2]", 10, True),
        ("", "seed: [1, 2]", 12, False),
        ("", "seed: [1]", 800, False),
        ("bootstrap: false", "seed: [1, 2]", 800, False),
    ],
)
def test_only_a_resampled_sample_is_bootstrapped_and_the_cache_knows(
    study, tmp_path, keys, vary, n_e, expected
):
    pd.DataFrame({"theta": TWELVE}).to_csv(tmp_path / "twelve.csv")
    loaded = study(f"""
        cells: {{t: {{file: twelve.csv, {keys}}}}}
        sweeps: {{s: {{regime: asynchronous, cells: t, fixed: {{n_e: {n_e}}}, vary: {{{vary}}}}}}}
    """)
    grid = loaded.sweeps["s"]
    assert grid.labels["bootstrapped"] == str(expected).lower()
    for point in grid.points:
        assert (point.tables["cells"].key != loaded.tables["cells.t"].key) == expected


def test_run_sweep_bootstraps_as_a_study_does(study, tmp_path):
    pd.DataFrame({"mv": 20 * TWELVE}).to_csv(path := tmp_path / "twelve.csv")
    grid = study("""
        cells: {t: {file: twelve.csv, theta: mv, rest: 0, scale_mv: mean}}
        sweeps: {s: {regime: asynchronous, cells: t, fixed: {n_e: 200}, vary: {seed: [1, 2]}}}
    """).sweeps["s"]
    assert [p.tables["cells"].arrays["theta"].mean() for p in grid.points] == pytest.approx([1, 1])
    sample, truth = (
        rates(hetlif.read_cells(path, "mv", rest=0, scale_mv="mean", bootstrap=flag), [1, 2])
        for flag in (True, False)
    )
    np.testing.assert_array_equal(sample.theta, drawn_thetas(grid))
    np.testing.assert_allclose(np.unique(truth.theta[0]), TWELVE / TWELVE.mean())
    assert [hetlif.summarize(x).attrs["bootstrapped"] for x in (sample, truth)] == ["true", "false"]


@pytest.mark.parametrize("name", ["null", "NULL", "None", "drawn", "~"])
def test_a_name_that_means_no_table_is_refused(study, name):
    for key, entry in [
        ("cells", "{file: groups.csv}"),
        ("synapses", "wiring.csv"),
        ("regimes", "{base: asynchronous}"),
    ]:
        with pytest.raises(hetlif.InputError, match=f"{key}.*cannot be a name"):
            study(f"{key}: {{{name}: {entry}}}\nsweeps: {{s: {{regime: asynchronous}}}}")
    for label in ("cells", "cells_i", "synapses"):
        with pytest.raises(hetlif.InputError, match=f"{label}.*cannot be a name"):
            hetlif.run_sweep("asynchronous", vary={label: [name]}, **{label: {name: GROUPS}})


def test_a_correlation_out_of_reach_is_refused_before_anything_runs(study, tmp_path):
    """So many points are not all drawn, and the one that fails comes last."""
    pd.DataFrame({"theta": [3] + [1] * 59}).to_csv(tmp_path / "skewed.csv")
    with pytest.raises(hetlif.InputError, match=r"cannot reach a correlation of 0\.9.*allow -0\.2"):
        study("""
            cells: {t: {file: skewed.csv}}
            sweeps:
              s:
                regime: asynchronous
                cells: t
                fixed: {sigma_q: 1}
                vary: {correlation: [0, 0.9], dt_ms: {from: 0.1, to: 0.2, step: 0.001}}
        """)


def test_a_misspelled_column_is_refused():
    with pytest.raises(hetlif.InputError, match=r"'tau_m'.*'tau_m_e_ms'"):
        rates(pd.DataFrame({"theta": TWELVE, "tau_m": 10}), [1])


def test_a_coupling_that_no_synapse_would_carry_is_refused(study):
    few = hetlif.regime("asynchronous", n_e=40, n_i=4, connection_probability=0.1)
    with pytest.raises(hetlif.InputError, match=r"in-degree comes to 0.*gamma_ei and gamma_ii"):
        hetlif.simulate(few, hetlif.draw_cells(few), 1, 1)
    with pytest.raises(hetlif.InputError, match="in-degree comes to 0"):
        hetlif.solve_population(few, hetlif.draw_cells(few))
    text = "sweeps: {s: {regime: asynchronous, fixed: {n_i: 4, connection_probability: 0.1, X}}}"
    with pytest.raises(hetlif.InputError, match="in-degree comes to 0"):
        study(text.replace("X", ""))
    assert study(text.replace("X", "gamma_ei: 0, gamma_ii: 0")).sweeps
