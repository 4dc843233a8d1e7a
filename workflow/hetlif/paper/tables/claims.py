"""The claims table. Criteria and verdicts come from hetlif.paper.claims."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from hetlif.paper.claims.judging import judge_claims


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each claim: claim, source, criterion, paper, measured and verdict."""
    return pd.DataFrame(judge_claims(summaries))
