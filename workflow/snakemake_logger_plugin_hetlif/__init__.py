"""Snakemake's `--logger hetlif`: one progress bar, and whatever goes wrong.

The full log still goes to its file in .snakemake/log/.
"""

import logging
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

_OTHER_JOB_S = 1.5
_LOG_LINES_SHOWN = 30
# Only what is known to be routine is hidden, so that a message that is new to us is shown.
_ROUTINE_EVENTS = {
    *(LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO, LogEvent.RUN_INFO, LogEvent.PROGRESS),
    *(LogEvent.JOB_STARTED, LogEvent.JOB_INFO, LogEvent.GROUP_INFO, LogEvent.JOB_FINISHED),
}
_ROUTINE_TEXTS = (
    *("Using profile", "Using workflow specific profile", "Using shell", "Assuming unrestricted"),
    *("host: ", "Building DAG", "Processed ", "Provided ", "Conda environments: ignored"),
    *("Select jobs", "Job rate limit", "Elapsed time", "Activating conda"),
)


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    """The plugin's options, as `--logger-hetlif-full`."""

    full: bool = field(default=False, metadata={"help": "Show every job, as Snakemake does."})


class LogHandler(LogHandlerBase):
    """Weights each job by its estimated time, so that the time left means something."""

    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def __post_init__(self) -> None:
        shown = self.common_settings
        self._is_full = getattr(self.settings, "full", False) or shown.dryrun or shown.verbose
        self._stream = sys.stdout if shown.stdout else sys.stderr
        self._bar: Any = None
        self._cores, self._jobs, self._finished = 1, 0, 0
        self._seconds: dict[int | None, float] = {}

    def emit(self, record: logging.LogRecord) -> None:
        """Show a record, or let it move the bar."""
        event: Any = getattr(record, "event", None)
        about = vars(record)
        self._cores = about.get("cores") or min(about.get("nodes") or self._cores, 100)
        if event == LogEvent.RUN_INFO and not self._jobs:
            self._begin((about.get("stats") or {}).get("total", 0))
        if self._is_full:
            self._say(self.format(record))
        elif event == LogEvent.JOB_INFO:
            first = next(iter(about.get("output") or ()), "")
            self._seconds[about.get("jobid")] = _due().get(first, _OTHER_JOB_S)
        elif event == LogEvent.JOB_FINISHED and self._jobs:
            self._advance(self._seconds.pop(about.get("job_id"), _OTHER_JOB_S))
        elif event == LogEvent.JOB_ERROR:
            self._say(self._failure(record))
        elif event not in _ROUTINE_EVENTS and not self._is_routine(record):
            self._say(self.format(record))

    def _is_routine(self, record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if record.levelno >= logging.WARNING:  # a step of hetlif's has shown its own cause by now
            return "results/.cache/step " in text
        is_done = self._finished >= self._jobs
        return text.startswith(_ROUTINE_TEXTS) or (is_done and text.startswith("Complete log"))

    def close(self) -> None:
        """Leave the bar's line."""
        if self._bar is not None:
            self._bar.close()
        super().close()

    def _begin(self, jobs: int) -> None:
        if not jobs:
            return
        due, self._jobs = _due(), jobs
        self._done_s, self._started = 0.0, time.monotonic()
        self._total_s = sum(due.values()) + _OTHER_JOB_S * max(jobs - len(due), 1)
        cores = min(self._cores, jobs)
        simulating = sum(
            path.split("/")[2] in ("simulate", "match", "bank", "posterior") for path in due
        )
        self._say(
            f"{_counted(jobs, 'job')} to run, {simulating:,} of them simulating: roughly "
            f"{_duration(self._total_s / cores)} on {_counted(cores, 'core')}."
        )
        if self._stream.isatty() and jobs > 1 and not self._is_full:
            from tqdm import tqdm

            look = "{percentage:3.0f}% |{bar}| {desc}"
            self._bar = tqdm(total=self._total_s, bar_format=look, file=self._stream, miniters=0)

    def _advance(self, seconds: float) -> None:
        before, self._finished = self._done_s, self._finished + 1
        is_last = self._finished >= self._jobs
        self._done_s = self._total_s if is_last else min(before + seconds, 0.99 * self._total_s)
        elapsed_s, share = time.monotonic() - self._started, self._done_s / self._total_s
        left = f"{_duration(elapsed_s * (1 / share - 1))} left"
        text = f"{self._finished:,} of {self._jobs:,} jobs, "
        text += f"in {_duration(elapsed_s)}" if is_last else left
        if self._bar is not None:
            self._bar.set_description_str(text, refresh=False)
            self._bar.update(self._done_s - before)
        elif int(10 * share) > int(10 * before / self._total_s):
            self._say(f"{share:4.0%} {text}")

    def _failure(self, record: logging.LogRecord) -> str:
        about = vars(record)
        making = [f"making {path}" for path in (about.get("output") or [])[:1]]
        lines = [", ".join([record.getMessage(), *making]), *filter(None, [about.get("rule_msg")])]
        lines += [f"{name}: {value}" for name, value in (about.get("aux") or {}).items()]
        for log in map(Path, about.get("log") or ()):
            lines.append(f"Its log: {log}")
            if self.common_settings.show_failed_logs or ".cache" not in log.parts:
                with suppress(OSError):
                    lines += log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        return "\n".join(lines)

    def _say(self, text: str | None) -> None:
        if text and text != "None":
            if self._bar is not None:
                self._bar.write(text, file=self._stream)
            else:
                print(text, file=self._stream, flush=True)


def _due() -> dict[str, float]:
    # Snakemake imports this plugin in every call, so hetlif loads only if the workflow uses it.
    return getattr(sys.modules.get("hetlif.jobs.progress"), "DUE_SECONDS", {})


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
