"""Table 3 of Ly (2015), with the paper's values and the spread over draws of the network."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from hetlif.analysis.intervals import DRAW, sd_over_draws
from hetlif.paper.claims.selection import at_level
from hetlif.paper.claims.table3 import judge_row
from hetlif.paper.printed import TABLE_3, Rates


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return the paper's twelve rows.

    `mean_hz`, `min_hz`, `max_hz` and `range_hz` are those of Fig. 1's realization, and `paper_*`
    are as printed. `draws_mean_hz` and `draws_range_hz` are averages over `draws` draws of the
    network, and the `_sd_hz` columns are the SDs between draws. A study with `_author` sweeps
    gets the same under the author's conventions.
    """
    rows = []
    for (regime, population, cells), printed in TABLE_3.items():
        example = at_level(summaries[f"{regime}_example"], cells)
        row: dict[str, Any] = {"regime": regime, "population": population, "cells": cells}
        row |= {
            f"{name}_hz": example[f"{name}_{population.lower()}"].item() for name in Rates._fields
        }
        row |= {f"paper_{name}_hz": value for name, value in printed._asdict().items()}
        for kind, count in (("draws", "draws"), ("author", "author_draws")):
            if (draws := summaries.get(f"{regime}_{kind}")) is not None:
                row[count] = draws.sizes[DRAW]
                for name in ("mean", "range"):
                    values_hz = at_level(draws, cells)[f"{name}_{population.lower()}"].astype(float)
                    row[f"{kind}_{name}_hz"] = values_hz.values.mean()
                    row[f"{kind}_{name}_sd_hz"] = sd_over_draws(values_hz).item()
                row[f"{kind}_verdict"] = judge_row(draws, regime, population, cells).verdict
        rows.append(row)
    return pd.DataFrame(rows)
