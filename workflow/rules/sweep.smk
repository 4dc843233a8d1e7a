rule sweep:
    """A sweep's points in one file, its summary, and its table."""
    input:
        layout=invocation.spec_file(SWEEP),
        marker=invocation.marker(SWEEP),
        simulations=inputs(SWEEP, invocation.simulations),
        matches=inputs(SWEEP, searches),
        density=inputs(SWEEP, density),
        predictions=inputs(SWEEP, predictions),
        causes=inputs(SWEEP, found_causes),
    output:
        data=SWEEP,
        summary=f"{STUDY}/summaries/{{name}}.nc",
        table=f"{STUDY}/sweeps/{{name}}.csv",
        shown=report(
            f"{STUDY}/sweeps/{{name}}.html",
            caption="../report/caption.rst",
            category="Sweeps",
            labels={"sweep": "{name}"},
        ),
    log:
        f"{LOGS}/{STUDY}/sweeps/{{name}}.log",
    wildcard_constraints:
        name=invocation.names(SWEEP),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        axes=setting(SWEEP, "axes"),
        realizations=setting(SWEEP, "realizations"),
        theories=setting(SWEEP, theories),
        keep_edits=invocation.keep_edits(SWEEP),
    shell:
        step(
            "sweep {input.layout} --simulations {input.simulations} --matches {input.matches}"
            " --density {input.density} --predictions {input.predictions}"
            " --causes {input.causes} --marker {input.marker} --output {output}"
        )
