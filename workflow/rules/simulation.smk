rule cells:
    """The heterogeneity vectors of those of a sweep's points that no earlier file has."""
    input:
        points=invocation.spec_file(CELLS),
    output:
        CELLS,
    log:
        f"{LOGS}/cells/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    shell:
        step("cells {input.points} --output {output}")


rule match:
    """The value of a parameter that gives one point its mean rate, and the cells there."""
    input:
        point=invocation.spec_file(MATCH, costs.match_cost),
        tables=inputs(MATCH, users_tables),
    output:
        MATCH,
    log:
        f"{LOGS}/match/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.match_cost),
        mem_mb=costs.megabytes(costs.match_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    shell:
        step("match {input.point} --output {output}")


rule simulate:
    """A batch of one point's realizations."""
    input:
        point=invocation.spec_file(BATCH, costs.batch_cost),
        cells=inputs(BATCH, invocation.cells),
        tables=inputs(BATCH, users_tables),
    output:
        BATCH,
    log:
        f"{LOGS}/simulate/{{key}}/{{batch}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.batch_cost),
        mem_mb=costs.megabytes(costs.batch_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    shell:
        step(
            "simulate {input.point} --cells {input.cells} --realizations {wildcards.batch}"
            " --output {output}"
        )


invocation.refuse_prefix(rules)


rule density:
    """The conductance density of each point of a sweep."""
    input:
        points=invocation.spec_file(DENSITY),
        batches=inputs(DENSITY, simulations),
    output:
        DENSITY,
    log:
        f"{LOGS}/density/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    shell:
        step("density {input.points} --output {output}")
