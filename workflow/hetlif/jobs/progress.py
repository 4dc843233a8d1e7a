"""What a run has to do, which the rules note down and the progress bar reads, and how it ends."""

import logging
from collections.abc import Iterable
from pathlib import Path

from hetlif.jobs.markers import warnings_of
from hetlif.jobs.specifying import Index
from hetlif.jobs.specs import RESULTS, read_spec
from hetlif.notes import Note
from hetlif.tables.warning_text import gravest_first

# The estimated seconds of each missing cache entry that the target needs.
DUE_SECONDS: dict[str, float] = {}


class Outcome(logging.Filter):
    """Learns from Snakemake's log whether the run has failed, which no exit handler is told."""

    has_failed = False

    def filter(self, record: logging.LogRecord) -> bool:
        """Let every record pass. An error is made good if the last job finishes after it."""
        about = vars(record)
        if record.levelno >= logging.ERROR:
            self.has_failed = True
        elif "done" in about and about["done"] == about.get("total"):
            self.has_failed = False
        return True


def closing_message(index: Index, current: Iterable[str], made_here: Iterable[Path]) -> str:
    """Repeat the warnings of these current outputs, name stale files, and say where all are."""
    folder, keys = Path(RESULTS, index.study), list(current)
    warnings: list[Note | str] = [*index.warnings, *index.device_warnings, *warnings_of(keys)]
    paths = {Path(path) for key in keys for path in read_spec(key)["outputs"]}
    if old := sorted(set(made_here) - paths):
        names = ", ".join(str(path.relative_to(folder)) for path in old)
        warnings.append(f"stale, and not made by the study as it now stands: {names}")
    parts = sorted({f"{x.parent.name}/" if x.parent != folder else x.name for x in paths})
    lines = [f"Warning: {text}" for text in gravest_first(warnings)]
    return "\n".join([*lines, f"Outputs are in {folder.resolve()}: {', '.join(parts)}"])
