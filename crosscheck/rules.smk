# hetlif against Brian2 and NEST, outside the default run.

from crosscheck.environment import ENVIRONMENTS
from crosscheck.jobs import COMPARED, CROSSCHECK, HETLIF_RUNS, RIVAL_RUNS, python_command
from crosscheck.plan import FIGURES, PAIRS, variants

for rival_name, rival_environment in ENVIRONMENTS.items():

    rule:
        name:
            f"{rival_name}_environment"
        output:
            rival_environment.stamp,
        log:
            f"{CROSSCHECK}/logs/environment.{rival_name}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            python=lambda wildcards: python_command(workflow),
            rival=rival_name,
        shell:
            "{params.python} crosscheck.environment {params.rival} > {log} 2>&1"


rule crosscheck_rival:
    """Simulate one case in Brian2 or NEST."""
    input:
        lambda wildcards: ancient(ENVIRONMENTS[wildcards.rival].stamp),
    output:
        f"{RIVAL_RUNS}/{{case}}.{{rival}}.nc",
    log:
        f"{CROSSCHECK}/logs/{{rival}}.{{case}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.rival_run {wildcards.case} {wildcards.rival} {output} 2> {log}"


rule crosscheck_hetlif:
    """Simulate one case in hetlif, as it is or as one of its controls."""
    output:
        f"{HETLIF_RUNS}/{{case}}.{{rival}}.{{variant}}.nc",
    log:
        f"{CROSSCHECK}/logs/hetlif.{{case}}.{{rival}}.{{variant}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.hetlif_run {wildcards.case} {wildcards.rival}"
        " {wildcards.variant} {output} 2> {log}"


rule crosscheck_report:
    """Compare the runs. Only the stamp of the latest comparison is kept, so none goes stale."""
    input:
        rivals=[f"{RIVAL_RUNS}/{case}.{rival}.nc" for case, rival in PAIRS],
        hetlif=[
            f"{HETLIF_RUNS}/{case}.{rival}.{one}.nc"
            for case, rival in PAIRS
            for one in variants(case)
        ],
    output:
        figures=[
            f"{CROSSCHECK}/figures/{name}.{kind}"
            for name in FIGURES
            for kind in ("png", "pdf", "csv")
        ],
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
        rivals=lambda wildcards, input: subpath(input.rivals[0], parent=True),
        hetlif=lambda wildcards, input: subpath(input.hetlif[0], parent=True),
        folder=subpath(output.table, ancestor=2),
    shell:
        "rm -f {params.folder}/runs/compared-* && {params.python} crosscheck.report"
        " {params.rivals} {params.hetlif} {params.folder} 2> {log}"


rule crosscheck:
    """Fail if hetlif and another simulator disagree. The figures and the table stay, to show where."""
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
