"""Fail unless hetlif agrees and its controls do not: `python -m crosscheck.verdict TABLE.csv`."""

import sys

import pandas as pd


def faults(table: pd.DataFrame) -> list[str]:
    """Return a sentence for each disagreement, and for each control that went unnoticed."""
    same, controls = table[table.parameters == "same"], table[table.parameters != "same"]
    disagreements = [
        f"{row.case}: {row.measure} differs from {row.rival}'s by {row.difference_pct:.2g}%, "
        f"past the tolerance of {row.tolerance_pct:.2g}%."
        for row in same[~same.agrees].itertuples()
    ]
    return disagreements + [
        f"{case}: the control agrees with {rival} although it is wrong (parameters: {variant})."
        for (variant, case, rival), rows in controls.groupby(["parameters", "case", "rival"])
        if rows.agrees.all()
    ]


def main(path: str) -> None:
    if found := faults(pd.read_csv(path)):
        sys.exit("\n".join([*found, f"The cross-check failed. See {path}."]))
    print(f"hetlif agrees in every case, and no control does. See {path}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
