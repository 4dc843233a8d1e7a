"""Fail unless hetlif agrees and its controls do not: `python -m crosscheck.verdict TABLES`."""

import sys

import pandas as pd

# hetlif as it is or at a quarter of its step, and the converged Brian2 at twice its step.
# Every other row is a control's.
SHOULD_AGREE = ("same", "quarter_step", "twice_the_step")


def faults(table: pd.DataFrame) -> list[str]:
    """Return a sentence for each disagreement, and for each control that went unnoticed."""
    should_agree = table.parameters.isin(SHOULD_AGREE)
    same, controls = table[should_agree], table[~should_agree]
    disagreements = [
        f"{row.case}: {row.measure} differs from {row.rival}'s by {row.difference_pct:.2g}%, "
        f"past the tolerance of {row.tolerance_pct:.2g}% (parameters: {row.parameters})."
        for row in same[~same.agrees].itertuples()
    ]
    return disagreements + [
        f"{case}: the control agrees with {rival} although it is wrong (parameters: {variant})."
        for (variant, case, rival), rows in controls.groupby(["parameters", "case", "rival"])
        if rows.agrees.all()
    ]


def main(*paths: str) -> None:
    for path in paths:
        if found := faults(pd.read_csv(path)):
            sys.exit("\n".join([*found, f"The cross-check failed. See {path}."]))
        print(f"hetlif agrees in every case, and no control does. See {path}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
