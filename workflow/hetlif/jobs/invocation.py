"""What the Snakefile needs to know and do: the plan, each rule's inputs, and a run's two ends."""

import math
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hetlif.errors import InputError, exit_on_input_error
from hetlif.jobs.folder import check_writable, claim_results
from hetlif.jobs.job import CACHE, RESULTS, Job, read_plan, write_plan
from hetlif.jobs.messages import closing_message, opening_message
from hetlif.jobs.planning import plan_study
from hetlif.jobs.processes import JOB_ENVIRONMENT, LAUNCHER_VARIABLE, start_launcher, uses_conda
from hetlif.jobs.rerunning import Reruns
from hetlif.study.code import PACKAGE, package_digest
from hetlif.study.loading import DEFAULT_FILE, load_study, unmet_need

_PYTHON_MB = 700
_PACKAGE_LINK = Path(CACHE, "package", "hetlif")


class Invocation:
    """One call of Snakemake. Paths are relative to its working directory."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        os.environ.pop(LAUNCHER_VARIABLE, None)  # a cluster job must not use its parent's
        if not workflow.is_main_process:
            self.plan = read_plan()
            return
        overrides = dict(workflow.config_settings.config)
        self._is_confirmed = str(overrides.pop("confirm", "")).lower() in ("yes", "true")
        default = DEFAULT_FILE if DEFAULT_FILE.exists() else Path(workflow.basedir, DEFAULT_FILE)
        files = workflow.overwrite_configfiles or [default]
        self._package_digest = package_digest()
        with exit_on_input_error():
            self._study = load_study(files, overrides, default)
            outputs = Path(RESULTS, self._study.name)
            check_writable(Path(".snakemake"), Path(CACHE), outputs, *outputs.glob("[!.]*/"))
        self.plan = plan_study(self._study)
        self._reruns = Reruns(self.plan)
        with exit_on_input_error():
            self._check_options([word.partition("=")[0] for word in sys.argv])
        cores = workflow.resource_settings.cores or workflow.resource_settings.nodes or 1
        _say(opening_message(self.plan, cores))
        # With nothing to do, Snakemake calls neither `start` nor `finish`.
        if all(map(self._reruns.is_done, self.plan.targets["all"])):
            self.finish()

    def target(self, name: str) -> Callable[[Any], list[str]]:
        """Return the input function of a named target."""

        def files(_: Any) -> list[str]:
            with exit_on_input_error():
                if name not in self.plan.targets:
                    raise InputError(unmet_need(name, self._study.sweeps))
            return self.plan.targets[name]

        return files

    def of_job(self, pattern: str, look_up: Callable[[Job], Any]) -> Callable[[Any], Any]:
        """Return a function from a rule's wildcards to something about the job they name."""

        def function(wildcards: Any) -> Any:
            name = pattern.format(**wildcards)
            with exit_on_input_error():
                if name not in self.plan.jobs:
                    raise InputError(
                        f"the study {self.plan.study} does not make {name}. Check the name, and "
                        "pass the study's file with --configfile."
                    )
            return look_up(self.plan.jobs[name])

        return function

    def inputs(self, pattern: str) -> Callable[[Any], list[str]]:
        """Return a rule's input function, which makes Snakemake rerun just what is not done."""
        return self.of_job(pattern, self._inputs)

    def about(self, pattern: str) -> Callable[[Any], str]:
        """Return a rule's message."""
        return self.of_job(pattern, lambda job: job.about)

    def minutes(self, pattern: str) -> Callable[[Any, int], int]:
        """Return a rule's time request: ample for a slow node, and more at each retry."""
        seconds = self.of_job(pattern, lambda job: job.seconds)
        return lambda wildcards, attempt: attempt * math.ceil(4 + 6 * seconds(wildcards) / 60)

    def memory_mb(self, pattern: str) -> Callable[[Any, int], int]:
        """Return a rule's memory request, which also grows at each retry."""
        needed = self.of_job(pattern, lambda job: _PYTHON_MB + 1.5 * job.memory_mb)
        return lambda wildcards, attempt: attempt * math.ceil(needed(wildcards))

    def step_command(self) -> str:
        """Return the command that runs a step on this very copy of hetlif."""
        python = shlex.quote(sys.executable)
        if uses_conda(self._workflow):
            python = f"PYTHONPATH={_PACKAGE_LINK.parent} python"
        settings = " ".join(f"{name}={value}" for name, value in JOB_ENVIRONMENT.items())
        return f"{settings} {python} -P -m hetlif.steps"

    def start(self) -> None:
        """Claim the folder and hand out the plan. Snakemake calls this before the first job."""
        with exit_on_input_error():
            self._lock = claim_results()
            command = os.environ.get("HETLIF_COMMAND") or shlex.join(["snakemake", *sys.argv[1:]])
            run = {"package": self._package_digest, "command": command}
            write_plan(self.plan, run | {"confirmed": "yes" * self._is_confirmed})
        self._reruns.begin()
        if uses_conda(self._workflow):
            # A link, since the package's own parent may hold another environment's libraries.
            _PACKAGE_LINK.parent.mkdir(exist_ok=True)
            _PACKAGE_LINK.unlink(missing_ok=True)
            _PACKAGE_LINK.symlink_to(PACKAGE)
        else:
            start_launcher()

    def finish(self) -> None:
        """Say where the outputs are, and what to beware of."""
        _say(closing_message(self.plan, self._study.warnings))

    def _check_options(self, options: list[str]) -> None:
        """Refuse those of Snakemake's options that would pass one result off as another."""
        for names in (("--config", "-C"), ("--configfile", "--configfiles")):
            if sum(map(options.count, names)) > 1:
                raise InputError(f"only the last {names[0]} would count. Put all after one.")
        if "--no-hooks" in options:
            raise InputError("--no-hooks would run the plan of an earlier study. Leave it out.")
        if "--report" in options and "--report-after-run" not in options:
            for name, job in self.plan.jobs.items():
                is_output = job.outputs and not job.is_cached
                if is_output and Path(name).exists() and not self._reruns.is_done(name):
                    raise InputError(f"{name} is out of date. Add --report-after-run.")

    def _inputs(self, job: Job) -> list[str]:
        if not self._workflow.is_main_process:
            return job.inputs
        settings = self._workflow.dag_settings
        return self._reruns.inputs(job, settings.forceall, settings.forcerun)


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
