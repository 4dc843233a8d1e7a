COMPILED = CACHE + "/compile/{key}.nc"
BATCH = CACHE + "/simulate/{key}/{batch}.nc"


rule compile:
    """Compile the core once, before the simulations fan out."""
    input:
        launch.inputs(COMPILED),
    output:
        data=COMPILED,
    log:
        LOGS + "/compile/{key}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=launch.step_command,
        about=launch.about(COMPILED),
    message:
        "{params.about}"
    shell:
        STEP


rule simulate:
    """Stage 2: a batch of one point's realizations."""
    input:
        launch.inputs(BATCH),
    output:
        data=BATCH,
    log:
        LOGS + "/simulate/{key}/{batch}.log",
    conda:
        ENVIRONMENT
    resources:
        runtime=launch.minutes(BATCH),
        mem_mb=launch.memory_mb(BATCH),
    params:
        step=launch.step_command,
        about=launch.about(BATCH),
    message:
        "{params.about}"
    shell:
        STEP
