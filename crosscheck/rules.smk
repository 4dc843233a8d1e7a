# hetlif against Brian2 and NEST, outside the default run.

from crosscheck.environment import ENVIRONMENTS
from crosscheck.plan import RIVALS, TABLES, hetlif_files, pairs_of, rival_files
from hetlif.jobs.parsed_code import remembering_parsed_code

with remembering_parsed_code():
    from crosscheck.jobs import COMPARED, CROSSCHECK, HETLIF_RUNS, RIVAL_RUNS, python_command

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
        lambda wildcards: ancient(ENVIRONMENTS[RIVALS[wildcards.rival].simulator].stamp),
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


# Compare the runs. Only the stamp of a table's latest comparison is kept, so none goes stale.
for table_name, table_figures in TABLES.items():

    rule:
        name:
            f"{table_name}_report"
        input:
            rivals=[
                f"{RIVAL_RUNS}/{file}"
                for pair in pairs_of(table_name)
                for file in rival_files(*pair).values()
            ],
            hetlif=[
                f"{HETLIF_RUNS}/{file}"
                for pair in pairs_of(table_name)
                for file in hetlif_files(*pair).values()
            ],
        output:
            figures=[
                f"{CROSSCHECK}/figures/{name}.{kind}"
                for name in table_figures
                for kind in ("png", "pdf", "csv")
            ],
            table=f"{CROSSCHECK}/tables/{table_name}.csv",
            markdown=f"{CROSSCHECK}/tables/{table_name}.md",
            stamp=touch(f"{COMPARED}.{table_name}"),
        log:
            f"{CROSSCHECK}/logs/report.{table_name}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            python=lambda wildcards: python_command(workflow),
            table=table_name,
            rivals=lambda wildcards, input: subpath(input.rivals[0], parent=True),
            hetlif=lambda wildcards, input: subpath(input.hetlif[0], parent=True),
            folder=subpath(output.table, ancestor=2),
        shell:
            "rm -f {params.folder}/runs/compared-*.{params.table} && {params.python}"
            " crosscheck.report {params.table} {params.rivals} {params.hetlif} {params.folder}"
            " 2> {log}"


rule crosscheck:
    """Fail if hetlif and another simulator disagree. The figures and tables stay, to show where."""
    input:
        [f"{COMPARED}.{name}" for name in TABLES],
        tables=[f"{CROSSCHECK}/tables/{name}.csv" for name in TABLES],
    log:
        f"{CROSSCHECK}/logs/verdict.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        python=lambda wildcards: python_command(workflow),
    shell:
        "{params.python} crosscheck.verdict {input.tables} 2> {log}"
