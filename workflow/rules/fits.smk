rule bank:
    """Some draws from a fit's priors, each simulated in every condition."""
    input:
        priors=invocation.spec_file(BANK, costs.bank_cost),
        tables=inputs(BANK, users_tables),
    output:
        BANK,
    log:
        f"{LOGS}/bank/{{key}}/{{batch}}.log",
    benchmark:
        benchmark_of(BANK)
    conda:
        ENVIRONMENT
    threads: invocation.threads
    resources:
        gpu=invocation.gpus,
        runtime=costs.minutes(costs.bank_cost),
        mem_mb=costs.with_gpu_memory(costs.megabytes(costs.bank_cost), invocation.gpus),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    params:
        simulation=setting(BANK, lambda spec: spec["bank"]["simulation"]),
    shell:
        step(
            "bank {input.priors} --draws {wildcards.batch} --output {output}"
            " --gpus {resources.gpu} --threads {threads}"
        )


rule posterior:
    """One model fitted to a recording, and judged by simulating from its posterior."""
    input:
        recording=invocation.spec_file(POSTERIOR, costs.posterior_cost),
        bank=inputs(POSTERIOR, bank_parts),
        tables=inputs(POSTERIOR, users_tables),
    output:
        POSTERIOR,
    log:
        f"{LOGS}/posterior/{{key}}.log",
    benchmark:
        benchmark_of(POSTERIOR)
    conda:
        ENVIRONMENT
    resources:
        runtime=costs.minutes(costs.posterior_cost),
        mem_mb=costs.megabytes(costs.posterior_cost),
        mem_mb_per_cpu=costs.no_memory_per_cpu,
    params:
        draws=setting(POSTERIOR, "draws"),
    shell:
        step("posterior {input.recording} --bank {input.bank} --output {output}")


rule fit:
    """A fit's estimates, or its rivals set against each other, and its table."""
    input:
        models=invocation.spec_file(FIT),
        marker=invocation.marker(FIT),
        posteriors=inputs(FIT, posteriors),
    output:
        data=FIT,
        table=f"{STUDY}/fits/{{name}}.csv",
    log:
        f"{LOGS}/{STUDY}/fits/{{name}}.log",
    wildcard_constraints:
        name=invocation.names(FIT),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        keep_edits=invocation.keep_edits(FIT),
    shell:
        step(
            "fit {input.models} --posteriors {input.posteriors} --marker {input.marker}"
            " --output {output}"
        )
