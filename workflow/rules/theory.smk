PREDICTION = f"{CACHE}/{{theory}}/{{key}}.nc"
RATE_TABLE = f"{CACHE}/rate_table/{{key}}.nc"
POPULATION = f"{CACHE}/population/{{key}}.nc"


rule theory:
    """Stage 4: one theory's rates, for each point of a sweep."""
    input:
        invocation.inputs(PREDICTION),
    output:
        data=PREDICTION,
    log:
        f"{LOGS}/{{theory}}/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=invocation.minutes(PREDICTION),
        mem_mb=invocation.memory_mb(PREDICTION),
    params:
        about=invocation.about(PREDICTION),
    message:
        "{params.about}"
    shell:
        STEP


rule rate_table:
    """The single-cell rates that the quasi-static theory's points share."""
    input:
        invocation.inputs(RATE_TABLE),
    output:
        data=RATE_TABLE,
    log:
        f"{LOGS}/rate_table/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=invocation.minutes(RATE_TABLE),
        mem_mb=invocation.memory_mb(RATE_TABLE),
    params:
        about=invocation.about(RATE_TABLE),
    message:
        "{params.about}"
    shell:
        STEP


rule population:
    """The population density equation, at one point."""
    input:
        invocation.inputs(POPULATION),
    output:
        data=POPULATION,
    log:
        f"{LOGS}/population/{{key}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=invocation.minutes(POPULATION),
        mem_mb=invocation.memory_mb(POPULATION),
    params:
        about=invocation.about(POPULATION),
    message:
        "{params.about}"
    shell:
        STEP
