rule theory:
    """One theory's rates: at every point of a sweep, or at one if it takes no density."""
    input:
        points=invocation.spec_file(PREDICTION, costs.theory_cost),
        cells=inputs(PREDICTION, invocation.cells),
        tables=inputs(PREDICTION, tables_of_points),
        density=inputs(PREDICTION, density),
        simulations=inputs(PREDICTION, simulations_unless_density),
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
    params:
        theory=setting(PREDICTION, "theory"),
    shell:
        step(
            "theory {input.points} --cells {input.cells} --density {input.density}"
            " --simulations {input.simulations} --rate-tables {input.rate_tables} --output {output}"
        )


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
    params:
        cells=setting(RATE_TABLE, "inputs"),
    shell:
        step("rate_table {input.network} --output {output}")
