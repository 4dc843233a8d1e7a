# hetlif against Brian2, outside the default run.

from crosscheck.environment import STAMP as BRIAN2_INSTALLED
from crosscheck.jobs import BRIAN2_RUNS, COMPARED, CROSSCHECK, HETLIF_RUNS, python_command
from hetlif.model.parameters import REGIMES


rule brian2_environment:
    """Install Brian2 in an environment of its own."""
    output:
        BRIAN2_INSTALLED,
    log:
        f"{CROSSCHECK}/logs/environment.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.environment > {log} 2>&1"


rule crosscheck_brian2:
    """Compile and simulate one regime in Brian2."""
    input:
        ancient(BRIAN2_INSTALLED),
    output:
        f"{BRIAN2_RUNS}/{{regime}}.nc",
    log:
        f"{CROSSCHECK}/logs/brian2.{{regime}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.brian2_run {wildcards.regime} {output} 2> {log}"


rule crosscheck_hetlif:
    """Simulate one regime in hetlif, with the same parameters or with the control's."""
    output:
        f"{HETLIF_RUNS}/{{regime}}.{{variant}}.nc",
    log:
        f"{CROSSCHECK}/logs/hetlif.{{regime}}.{{variant}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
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
        stamp=touch(COMPARED),
    log:
        f"{CROSSCHECK}/logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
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
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.verdict {input.table} 2> {log}"
