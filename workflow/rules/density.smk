DENSITY = f"{CACHE}/density/{{key}}.nc"


rule density:
    """Stage 3: the conductance density of each point of a sweep."""
    input:
        invocation.inputs(DENSITY),
    output:
        data=DENSITY,
    log:
        f"{LOGS}/density/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        about=invocation.about(DENSITY),
    message:
        "{params.about}"
    shell:
        STEP
