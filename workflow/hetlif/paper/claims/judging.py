"""All of the paper's claims, judged."""

import numpy as np

from hetlif.paper.claims import dynamics, indices, ranges, reduction, table3
from hetlif.paper.claims.selection import Summaries
from hetlif.paper.claims.verdict import Claim

TOPICS = (table3, dynamics, ranges, reduction, indices)


def judge_claims(summaries: Summaries) -> list[Claim]:
    """Return every claim with its verdict, in about the order of the paper."""
    # A silent network gives 0 / 0, and that NaN leaves its claim undetermined.
    with np.errstate(divide="ignore", invalid="ignore"):
        return [claim for topic in TOPICS for claim in topic.claims(summaries)]
