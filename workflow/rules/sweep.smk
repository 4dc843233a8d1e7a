SWEEP = f"{STUDY}/sweeps/{{name}}.nc"


rule sweep:
    """A sweep's points in one file, its summary, and its CSV."""
    input:
        invocation.inputs(SWEEP),
    output:
        data=SWEEP,
        summary=f"{STUDY}/summaries/{{name}}.nc",
        table=f"{STUDY}/sweeps/{{name}}.csv",
        shown=report(
            f"{STUDY}/sweeps/{{name}}.html",
            caption="../report/sweep.rst",
            category="Sweeps",
            labels={"sweep": "{name}"},
        ),
    log:
        f"{STUDY_LOGS}/sweeps/{{name}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "Gathering {wildcards.name}"
    shell:
        STEP
