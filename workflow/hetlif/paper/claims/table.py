"""The table of all claims, and its counts."""

import numpy as np
import pandas as pd

from hetlif.paper.claims import dynamics, index_claims, ranges, table3
from hetlif.paper.claims.chosen_points import Summaries
from hetlif.paper.claims.verdict import GROUPS, VERDICTS

TOPICS = (table3, dynamics, ranges, index_claims)


def build(summaries: Summaries) -> pd.DataFrame:
    """Return a row for each claim, with the fields of `Claim`, group by group."""
    # A silent network gives 0 / 0, and that NaN leaves its claim undetermined.
    with np.errstate(divide="ignore", invalid="ignore"):
        claims = [claim for topic in TOPICS for claim in topic.claims(summaries)]
    return pd.DataFrame(sorted(claims, key=lambda claim: GROUPS.index(claim.group)))


def counts(summaries: Summaries) -> pd.DataFrame:
    """Return a row for each group of claims, with the number that have each verdict."""
    claims = build(summaries)
    table = pd.crosstab(claims.group, claims.verdict)
    table = table.reindex(index=list(GROUPS), columns=list(VERDICTS), fill_value=0)
    return table.assign(claims=table.sum(axis=1)).rename_axis(columns=None).reset_index()
