"""What happens around every step: reading its command, vouching for its code, marking its work."""

import argparse
import gc
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib import import_module
from pathlib import Path

from hetlif.errors import HetlifWarning, InputError, exit_on_input_error
from hetlif.hashing import code_hash, library_versions
from hetlif.jobs.markers import marking
from hetlif.jobs.parsed_code import remembering_parsed_code
from hetlif.jobs.specs import CACHE, Job, batch_range, load_spec
from hetlif.notes import Note, as_note
from hetlif.storage.netcdf import DamagedFileError

# What a rule can take from the cache. Each is an option of the command.
_INPUTS = (
    *("cells", "matches", "simulations", "density", "rate_tables", "predictions", "causes"),
    *("bank", "posteriors"),
)


def load_job(arguments: list[str]) -> Callable[[], None]:
    """Import a job's code, make sure that it is the code in the job's key, and return its call."""
    parser = argparse.ArgumentParser(prog="python -m hetlif.jobs.steps")
    parser.add_argument("step", help="the name of a rule")
    parser.add_argument("specification", type=Path)
    parser.add_argument("--draws", type=batch_range, default=range(0), help="as in 0-10")
    for name in _INPUTS:
        parser.add_argument(f"--{name.replace('_', '-')}", type=Path, nargs="*", default=[])
    parser.add_argument("--marker", type=Path, help="where to record that the outputs are current")
    parser.add_argument("--output", type=Path, nargs="+", default=[])
    parser.add_argument("--confirm", help="yes, to delete without asking")
    parser.add_argument("--gpus", type=int, default=0, help="1, to simulate on a GPU")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args(arguments)
    spec = load_spec(given.specification)
    modules = spec.get("modules", [f"hetlif.jobs.steps.{given.step}"])
    if modules[0] != f"hetlif.jobs.steps.{given.step}":
        raise InputError(f"{given.specification} is for {modules[0]}. Name that step.")
    with remembering_parsed_code():
        # Libraries make many objects and no garbage, so collecting would only slow their import.
        gc.disable()
        step, *_ = map(import_module, [*modules, "netCDF4"])
        gc.freeze()
        gc.enable()
        if "code" in spec and code_hash(*modules, with_messages="outputs" in spec) != spec["code"]:
            raise InputError("hetlif's code changed during the run. Run the same command again.")
    if "numpy" in spec.get("libraries", ()) and spec["libraries"] != library_versions():
        raise InputError("a library was upgraded during the run. Run the same command again.")
    inputs = {name: getattr(given, name) for name in _INPUTS}
    device, is_confirmed = "gpu" if given.gpus else "cpu", given.confirm == "yes"
    job = Job(spec, inputs, given.output, given.draws, is_confirmed, device, given.threads)
    return partial(run_step, step.run, job, given.marker)


def run_step(step: Callable[[Job], None], job: Job, marker: Path | None) -> None:
    """Run a step, and with a marker, record its outputs and its warnings there."""
    read = job.spec.get("files") or list(job.spec.get("data", {}).values())
    guard: AbstractContextManager[list[Note]]
    guard = marking(marker.name, read) if marker else nullcontext([])
    with exit_on_input_error(), guard as kept:
        try:
            with warnings.catch_warnings(record=True) as caught:
                step(job)
        except DamagedFileError as error:
            if error.path.is_relative_to(CACHE):
                error.path.unlink(missing_ok=True)
            raise InputError(f"{error} Run the same command again, which remakes it.") from None
        for one in caught:
            if isinstance(one.message, HetlifWarning):
                kept.append(as_note(one.message.args[0]))
            warnings.showwarning(one.message, one.category, one.filename, one.lineno)  # to the log
