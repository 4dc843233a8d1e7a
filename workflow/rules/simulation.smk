rule cells:
    """The heterogeneity vectors of those of a sweep's points that no earlier file has."""
    input:
        points=invocation.spec_file(CELLS),
        tables=inputs(CELLS, tables_of_points),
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
    benchmark:
        benchmark_of(MATCH)
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.match_cost),
        mem_mb=costs.megabytes(costs.match_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    params:
        match=setting(MATCH, "match"),
        realizations=setting(MATCH, "realizations"),
    shell:
        step("match {input.point} --output {output}")


rule simulate:
    """Batches of realizations, for about half a minute in all. Each is a file in the output."""
    input:
        batches=invocation.spec_file(SIMULATIONS, costs.simulate_cost),
        cells=inputs(SIMULATIONS, invocation.cells),
        tables=inputs(SIMULATIONS, tables_of_points),
    output:
        directory(SIMULATIONS),
    log:
        f"{LOGS}/simulate/{{key}}.log",
    benchmark:
        benchmark_of(SIMULATIONS)
    conda:
        ENVIRONMENT
    threads: invocation.threads
    resources:
        gpu=invocation.gpus,
        runtime=costs.minutes(costs.simulate_cost),
        mem_mb=costs.with_gpu_memory(costs.megabytes(costs.simulate_cost), invocation.gpus),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    params:
        settings=setting(SIMULATIONS, settings_of_points),
        realizations=setting(SIMULATIONS, "batches"),
    shell:
        step(
            "simulate {input.batches} --cells {input.cells} --output {output}"
            " --gpus {resources.gpu} --threads {threads}"
        )


invocation.refuse_prefix(rules)


rule label:
    """A copy of a batch with its point's parameters, for a rule that reads `batches_of`."""
    input:
        labels=invocation.spec_file(LABELLED),
        simulations=inputs(LABELLED, invocation.original),
        match=inputs(LABELLED, searches),
    output:
        LABELLED,
    log:
        f"{LOGS}/label/{{key}}/{{batch}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        attrs=setting(LABELLED, "attrs"),
    shell:
        step(
            "label {input.labels} --simulations {input.simulations} --matches {input.match}"
            " --output {output}"
        )


rule density:
    """The conductance density of each point of a sweep."""
    input:
        points=invocation.spec_file(DENSITY),
        simulations=inputs(DENSITY, invocation.simulations),
    output:
        DENSITY,
    log:
        f"{LOGS}/density/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        realizations=setting(DENSITY, "realizations"),
    shell:
        step("density {input.points} --simulations {input.simulations} --output {output}")
