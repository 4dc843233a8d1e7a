rule theory:
    """One theory's rates: at every point of a sweep, or at one if it takes no density."""
    input:
        points=invocation.spec_file(PREDICTION, costs.theory_cost),
        cells=inputs(PREDICTION, invocation.cells),
        conductances=inputs(PREDICTION, simulations_or_density),
        rate_tables=inputs(PREDICTION, rate_tables),
    output:
        PREDICTION,
    log:
        f"{LOGS}/theory/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.theory_cost),
        mem_mb=costs.megabytes(costs.theory_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    shell:
        step("theory {input.points} --cells {input.cells} --output {output}")


rule rate_table:
    """The single-cell rates that a theory's points share."""
    input:
        network=invocation.spec_file(RATE_TABLE, costs.rate_table_cost),
    output:
        RATE_TABLE,
    log:
        f"{LOGS}/rate_table/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.rate_table_cost),
        mem_mb=costs.megabytes(costs.rate_table_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    shell:
        step("rate_table {input.network} --output {output}")
