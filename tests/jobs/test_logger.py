"""The logger hides only what is routine, and needs none of a record's own fields."""

import io
import logging
from contextlib import redirect_stderr
from types import SimpleNamespace

import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from snakemake_logger_plugin_hetlif import LogHandler, LogHandlerSettings


@pytest.fixture
def shown():
    settings = SimpleNamespace(dryrun=False, verbose=False, stdout=False, show_failed_logs=False)
    with redirect_stderr(io.StringIO()) as stream:
        handler = LogHandler(settings, LogHandlerSettings())

    def emit(text, level=logging.INFO, **fields):
        start = stream.tell()
        handler.emit(logging.makeLogRecord({"msg": text, "levelno": level} | fields))
        return stream.getvalue()[start:]

    return emit


@pytest.mark.parametrize("event", list(LogEvent))
def test_a_record_without_its_fields_stops_nothing_and_hides_no_error(shown, event):
    shown("", event=event)
    assert shown("", event=LogEvent.RUN_INFO, stats={"total": 2}).startswith("2 jobs to run")
    assert ("the text" in shown("the text", event=event)) == (
        event.name.endswith("ERROR") or event.name in ("SHELLCMD", "DEBUG_DAG", "RULEGRAPH")
    )


@pytest.mark.parametrize(
    "text",
    [
        "Trying to restart job 3.",
        "Creating conda environment envs/hetlif.yaml...",
        "Job 3 has been submitted with SLURM jobid 77 (log: here).",
        "what a later Snakemake has to say",
    ],
)
def test_what_is_not_routine_is_shown(shown, text):
    assert shown(text) == f"{text}\n"
    assert not shown("Select jobs to execute...")


def test_a_failed_job_is_named_with_its_id_on_the_cluster(shown):
    fields = {"event": LogEvent.JOB_ERROR, "output": ["a.nc"], "aux": {"external_jobid": 77}}
    said = shown("Error in rule simulate", logging.ERROR, **fields)
    assert said == "Error in rule simulate, making a.nc\nexternal_jobid: 77\n"
