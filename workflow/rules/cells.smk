CELLS = f"{CACHE}/cells/{{key}}.nc"


rule cells:
    """Stage 1: q and theta, for all the points of a sweep."""
    input:
        invocation.inputs(CELLS),
    output:
        data=CELLS,
    log:
        f"{LOGS}/cells/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        about=invocation.about(CELLS),
    message:
        "{params.about}"
    shell:
        STEP
