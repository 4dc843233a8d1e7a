"""Error against cost in the two rhythms, and how much faster than Brian2 hetlif is at equal error.

An error is the relative distance of a mean rate from its limit, for which stands second_order at
the smallest step. Of the E and the I population, the larger error counts.
"""

from typing import Any

import numpy as np
import pandas as pd
from benchmarks.accuracy_figure import draw
from benchmarks.accuracy_runs import (
    DURATIONS_S,
    LIMIT_DT_MS,
    Trial,
    identical_cells,
    mean_rates,
    trials,
)
from benchmarks.races import hetlif_clock
from benchmarks.rivals import brian2_clock
from benchmarks.timing import RESULTS, in_turns, median_and_range

from hetlif.figures.saving import save_figure
from hetlif.figures.style import styled
from hetlif.networks.parameters import Simulation
from hetlif.study.figure_settings import FigureStyle
from hetlif.tables.writing import write_table

ERROR_LEVELS_PCT = (3, 1)
RACE = Simulation(duration_s=50, warmup_s=0, realizations=1)


def at_equal_error(repeats: int) -> list[dict[str, Any]]:
    """Write the errors' figure and table, then time each simulator's cheapest way to each error."""
    errors = error_table()
    steps, style = steps_needed(errors), FigureStyle()
    write_table(errors, RESULTS / "tables/accuracy.md")
    with styled(style):
        paths = [RESULTS / f"figures/accuracy.{kind}" for kind in style.formats]
        save_figure(draw(errors, style), paths, style)

    rows = []
    for (name, level), ways in steps.groupby(["regime", "error_pct"], sort=False):
        if ways.simulator.nunique() < 2:  # one of them never came within this error
            continue
        cheapest = ways.loc[ways.groupby("simulator").cpu_s_per_s.idxmin(), list(Trial._fields)]
        theirs, ours = (Trial(*values) for values in cheapest.itertuples(index=False))
        case = identical_cells(name)
        clocks = {
            "theirs": brian2_clock(
                name, case, RACE.replace(dt_ms=theirs.dt_ms), theirs.method, theirs.precision
            ),
            "ours": hetlif_clock(case, RACE.replace(dt_ms=ours.dt_ms, method=ours.method)),
        }
        seconds = in_turns(clocks, repeats)
        row = {
            "regime": name,
            "error_within_pct": level,
            "Brian2": f"{theirs.method}, {theirs.dt_ms:g} ms, {theirs.precision}",
            "hetlif": f"{ours.method}, {ours.dt_ms:g} ms",
            "timed_s": RACE.duration_s,
        }
        rows.append(row | median_and_range("times_faster", seconds["theirs"] / seconds["ours"]))
    return rows


def error_table() -> pd.DataFrame:
    """Return each trial's cost, rates and errors. A standard error includes that of the limit."""
    rows = []
    for trial in trials():
        limit = mean_rates(Trial(trial.regime, "hetlif", "second_order", LIMIT_DT_MS, "float32"))
        run = mean_rates(trial)
        row = trial._asdict() | {
            "simulated_s": run.sizes["realization"] * DURATIONS_S[trial.regime],
            "cpu_s_per_s": run.attrs["cost"],
        }
        for population in "EI":
            ours, best = (one[population].to_series() for one in (run, limit))
            is_limit, name = ours.equals(best), population.lower()
            error, se = ours.mean() - best.mean(), np.hypot(ours.sem(), best.sem())
            row[f"rate_{name}_hz"], row[f"rate_{name}_se_hz"] = ours.mean(), ours.sem()
            row[f"error_{name}_pct"] = np.nan if is_limit else 100 * error / best.mean()
            row[f"error_{name}_se_pct"] = np.nan if is_limit else 100 * se / best.mean()
        rows.append(row)
    return pd.DataFrame(rows)


def steps_needed(errors: pd.DataFrame) -> pd.DataFrame:
    """Return the largest step at which each method was within each error, and its cost there.

    Only steps that were run count, so a method that never came within an error has no row for it.
    """
    worst_pct = errors[["error_e_pct", "error_i_pct"]].abs().max(axis=1)
    parts = []
    for level in ERROR_LEVELS_PCT:
        within = errors[worst_pct <= level]
        largest = within.groupby(["regime", "simulator", "method"], sort=False).dt_ms.idxmax()
        parts.append(within.loc[largest].assign(error_pct=level))
    table = pd.concat(parts)[[*Trial._fields, "error_pct", "cpu_s_per_s"]]
    return table.sort_values(["regime", "error_pct"], ascending=False, kind="stable")
