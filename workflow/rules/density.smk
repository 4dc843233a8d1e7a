DENSITY = CACHE + "/density/{key}.nc"


rule density:
    """Stage 3: the conductance density of each point of a sweep."""
    input:
        launch.inputs(DENSITY),
    output:
        data=DENSITY,
    log:
        LOGS + "/density/{key}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=launch.step_command,
        about=launch.about(DENSITY),
    message:
        "{params.about}"
    shell:
        STEP
