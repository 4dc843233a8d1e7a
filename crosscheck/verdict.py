"""Fail unless hetlif agrees and its control does not: `python -m crosscheck.verdict TABLE.csv`."""

import sys

import pandas as pd


def faults(table: pd.DataFrame) -> list[str]:
    """Return a sentence for each disagreement, and for each control that went unnoticed."""
    same, control = (table[table.parameters == variant] for variant in ("same", "control"))
    disagreements = [
        f"{row.regime}: {row.measure} differs from Brian2's by {row.difference_pct:.2g}%, "
        f"past the tolerance of {row.tolerance_pct:.2g}%."
        for row in same[~same.agrees].itertuples()
    ]
    return disagreements + [
        f"{regime}: the control agrees with Brian2 although its sigma_e is wrong."
        for regime, rows in control.groupby("regime")
        if rows.agrees.all()
    ]


def main(path: str) -> None:
    if found := faults(pd.read_csv(path)):
        sys.exit("\n".join([*found, f"The cross-check failed. See {path}."]))
    print(f"hetlif agrees with Brian2, and the control does not, in every regime. See {path}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
