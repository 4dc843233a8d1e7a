"""The claims table, and its counts. Criteria and verdicts come from hetlif.paper.claims."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from hetlif.paper.claims.judging import judge_claims
from hetlif.paper.claims.verdict import GROUPS, VERDICTS


def build(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each claim, with the fields of `Claim`, group by group."""
    claims = sorted(judge_claims(summaries), key=lambda claim: GROUPS.index(claim.group))
    return pd.DataFrame(claims)


def counts(summaries: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Return a row for each group of claims, with the number that have each verdict."""
    claims = build(summaries)
    table = pd.crosstab(claims.group, claims.verdict)
    table = table.reindex(index=list(GROUPS), columns=list(VERDICTS), fill_value=0)
    return table.assign(claims=table.sum(axis=1)).rename_axis(columns=None).reset_index()
