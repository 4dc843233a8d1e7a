"""Table 3 of Ly (2015), with the paper's values and the spread over draws of the network."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from hetlif.paper.claims.table3 import rows
from hetlif.paper.printed import Rates


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return the paper's twelve rows.

    `mean_hz`, `min_hz`, `max_hz` and `range_hz` are those of Fig. 1's realization, and `paper_*`
    are as printed. `draws_mean_hz` and `draws_range_hz` are averages over `draws` draws of the
    network, and the `_sd_hz` columns are the SDs between draws.
    """
    return pd.DataFrame(
        {"regime": row.regime, "population": row.population, "cells": row.cells}
        | _columns(row.example)
        | _columns(row.printed, "paper_")
        | {
            "draws": row.draws,
            "draws_mean_hz": row.draws_mean.mean,
            "draws_mean_sd_hz": row.draws_sd.mean,
            "draws_range_hz": row.draws_mean.range,
            "draws_range_sd_hz": row.draws_sd.range,
        }
        for row in rows(summaries)
    )


def _columns(rates: Rates, prefix: str = "") -> dict[str, float]:
    return {f"{prefix}{name}_hz": value for name, value in rates._asdict().items()}
