# hetlif against Brian2. Each run's folder is named by a hash of all the code that makes it.

import shlex
import sys

from crosscheck import environment as brian2_environment
from hetlif.model.parameters import REGIMES
from hetlif.study.code import PACKAGE, code_hash, digest


def crosscheck_key(scripts, modules):
    """Hash scripts of this folder, and modules of hetlif with all that they import."""
    folder = brian2_environment.ROOT / "crosscheck"
    texts = [(folder / f"{name}.py").read_text(encoding="utf-8") for name in scripts.split()]
    names = [f"hetlif.{name}" for name in modules.split()]
    return digest(texts, code_hash(*names, with_definitions=True))


def crosscheck_python(wildcards):
    """Return the command that runs a module of this folder, with one thread."""
    path = shlex.quote(f"{brian2_environment.ROOT}:{PACKAGE.parent}")
    in_conda = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
    python = "python" if in_conda else shlex.quote(sys.executable)
    return f"OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH={path} {python} -P -m"


CROSSCHECK = f"{RESULTS}/crosscheck"
BRIAN2_KEY = digest(
    brian2_environment.STAMP.name,
    crosscheck_key("case brian2_network brian2_run", "model.cells model.wiring analysis.spikes"),
)
HETLIF_KEY = crosscheck_key("case hetlif_run", "simulation.run")
REPORT_KEY = digest(
    BRIAN2_KEY,
    HETLIF_KEY,
    crosscheck_key("agreement figure report", "figures.saving tables.writing"),
)
BRIAN2_RUNS = f"{CROSSCHECK}/runs/brian2-{BRIAN2_KEY}"
HETLIF_RUNS = f"{CROSSCHECK}/runs/hetlif-{HETLIF_KEY}"


rule brian2_environment:
    """Install Brian2 in an environment of its own."""
    output:
        str(brian2_environment.STAMP),
    log:
        f"{CROSSCHECK}/logs/environment.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=crosscheck_python,
    shell:
        "{params.python} crosscheck.environment > {log} 2>&1"


rule crosscheck_brian2:
    """Compile and simulate one regime in Brian2."""
    input:
        ancient(str(brian2_environment.STAMP)),
    output:
        BRIAN2_RUNS + "/{regime}.nc",
    log:
        CROSSCHECK + "/logs/brian2.{regime}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=crosscheck_python,
    shell:
        "{params.python} crosscheck.brian2_run {wildcards.regime} {output} 2> {log}"


rule crosscheck_hetlif:
    """Simulate one regime in hetlif, with the same parameters or with the control's."""
    output:
        HETLIF_RUNS + "/{regime}.{variant}.nc",
    log:
        CROSSCHECK + "/logs/hetlif.{regime}.{variant}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=crosscheck_python,
    shell:
        "{params.python} crosscheck.hetlif_run {wildcards.regime} {wildcards.variant} {output}"
        " 2> {log}"


rule crosscheck_report:
    """Compare the runs. Only the stamp of the latest comparison is kept, so none goes stale."""
    input:
        brian2=expand(rules.crosscheck_brian2.output, regime=REGIMES),
        hetlif=expand(rules.crosscheck_hetlif.output, regime=REGIMES, variant=["same", "control"]),
    output:
        figure=multiext(f"{CROSSCHECK}/figures/crosscheck", ".png", ".pdf", ".csv"),
        table=f"{CROSSCHECK}/tables/crosscheck.csv",
        markdown=f"{CROSSCHECK}/tables/crosscheck.md",
        stamp=touch(f"{CROSSCHECK}/runs/compared-{REPORT_KEY}"),
    log:
        f"{CROSSCHECK}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=crosscheck_python,
        brian2=lambda wildcards, input: subpath(input.brian2[0], parent=True),
        hetlif=lambda wildcards, input: subpath(input.hetlif[0], parent=True),
        folder=subpath(output.table, ancestor=2),
    shell:
        "rm -f {params.folder}/runs/compared-* && {params.python} crosscheck.report"
        " {params.brian2} {params.hetlif} {params.folder} 2> {log}"


rule crosscheck:
    """Fail if hetlif and Brian2 disagree. The figure and the table stay, to show where."""
    input:
        rules.crosscheck_report.output,
        table=rules.crosscheck_report.output.table,
    log:
        f"{CROSSCHECK}/logs/verdict.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=crosscheck_python,
    shell:
        "{params.python} crosscheck.verdict {input.table} 2> {log}"
