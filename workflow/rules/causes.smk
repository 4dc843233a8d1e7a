rule causes:
    """Why the rates differ at one point: each cause's share, from the cells of its simulation."""
    input:
        point=invocation.spec_file(CAUSES, costs.causes_cost),
        simulations=inputs(CAUSES, invocation.simulations),
    output:
        CAUSES,
    log:
        f"{LOGS}/causes/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.causes_cost),
        mem_mb=costs.megabytes(costs.causes_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    params:
        realizations=setting(CAUSES, "realizations"),
    shell:
        step("causes {input.point} --simulations {input.simulations} --output {output}")
