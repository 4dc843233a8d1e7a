# hetlif against Brian2, outside the default run.

from crosscheck.environment import BRIAN2
from crosscheck.jobs import BRIAN2_RUNS, COMPARED, CROSSCHECK, HETLIF_RUNS, python_command
from crosscheck.variants import CASES, VARIANTS


rule brian2_environment:
    """Install Brian2 in an environment of its own."""
    output:
        BRIAN2.stamp,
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
    """Compile and simulate one case in Brian2."""
    input:
        ancient(BRIAN2.stamp),
    output:
        f"{BRIAN2_RUNS}/{{case}}.nc",
    log:
        f"{CROSSCHECK}/logs/brian2.{{case}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.brian2_run {wildcards.case} {output} 2> {log}"


rule crosscheck_hetlif:
    """Simulate one case in hetlif, as it is or as one of its controls."""
    output:
        f"{HETLIF_RUNS}/{{case}}.{{variant}}.nc",
    log:
        f"{CROSSCHECK}/logs/hetlif.{{case}}.{{variant}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.hetlif_run {wildcards.case} {wildcards.variant} {output}"
        " 2> {log}"


rule crosscheck_report:
    """Compare the runs. Only the stamp of the latest comparison is kept, so none goes stale."""
    input:
        brian2=expand(rules.crosscheck_brian2.output, case=CASES),
        hetlif=[
            f"{HETLIF_RUNS}/{case}.{variant}.nc" for case in CASES for variant in VARIANTS[case]
        ],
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
