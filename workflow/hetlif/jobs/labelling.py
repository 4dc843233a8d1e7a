"""Copies of a sweep's batches for users' rules, with each point's parameters as attributes.

A cached batch has no such attributes, as it serves every study that spells its network otherwise.
"""

from pathlib import Path

from hetlif.hashing import code_hash
from hetlif.jobs.entries import LABELLED, Batches
from hetlif.jobs.specs import Spec, write_spec

_STEP = "hetlif.jobs.steps.label"


def labelled_copies(sweep: Spec, batches: Batches) -> list[str]:
    """Specify a copy of each batch of a sweep, and return their paths, point by point."""
    common = {"is_matched": sweep["is_matched"], "modules": [_STEP], "code": code_hash(_STEP)}
    points = zip(sweep["points"], sweep["parameters"], sweep["labels_of_points"], strict=True)
    copies = []
    for point, parameters, labels in points:
        for path in batches.files([point], sweep["realizations"]):
            name = Path(path).stem
            batch = name.partition(".")[2]
            spec = {"points": [point], "batch": batch, "attrs": labels | parameters}
            copies.append(LABELLED.format(key=write_spec(spec | common), batch=name))
    return copies
