COMPILED = f"{CACHE}/compile/{{key}}.nc"
BATCH = f"{CACHE}/simulate/{{key}}/{{batch}}.nc"


rule compile:
    """Compile the core once, before the simulations fan out."""
    input:
        invocation.inputs(COMPILED),
    output:
        data=COMPILED,
    log:
        f"{LOGS}/compile/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        about=invocation.about(COMPILED),
    message:
        "{params.about}"
    shell:
        STEP


rule simulate:
    """Stage 2: a batch of one point's realizations."""
    input:
        invocation.inputs(BATCH),
    output:
        data=BATCH,
    log:
        f"{LOGS}/simulate/{{key}}/{{batch}}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=invocation.minutes(BATCH),
        mem_mb=invocation.memory_mb(BATCH),
    params:
        about=invocation.about(BATCH),
    message:
        "{params.about}"
    shell:
        STEP
