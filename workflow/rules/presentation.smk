FIGURE = f"{STUDY}/figures/{{name}}.csv"
TABLE = f"{STUDY}/tables/{{name}}.csv"
SHOWN_FORMAT, *OTHER_FORMATS = sorted(set(invocation.plan.formats), key=["png", "svg", "pdf"].index)


rule figure:
    """Stage 5: a figure, and its plotted numbers."""
    input:
        invocation.inputs(FIGURE),
    output:
        data=FIGURE,
        shown=report(
            f"{STUDY}/figures/{{name}}.{SHOWN_FORMAT}",
            caption="../report/caption.rst",
            category="Figures",
            labels={"figure": "{name}"},
        ),
        others=[f"{STUDY}/figures/{{name}}.{suffix}" for suffix in OTHER_FORMATS],
    log:
        f"{STUDY_LOGS}/figures/{{name}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=invocation.step_command,
        about=invocation.about(FIGURE),
        caption=invocation.of_job(FIGURE, caption),
    message:
        "{params.about}"
    shell:
        STEP


rule table:
    """Stage 5: a table."""
    input:
        invocation.inputs(TABLE),
    output:
        data=TABLE,
        markdown=f"{STUDY}/tables/{{name}}.md",
        shown=report(
            f"{STUDY}/tables/{{name}}.html",
            caption="../report/caption.rst",
            category="Tables",
            labels={"table": "{name}"},
        ),
    log:
        f"{STUDY_LOGS}/tables/{{name}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=invocation.step_command,
        about=invocation.about(TABLE),
        caption=invocation.of_job(TABLE, caption),
    message:
        "{params.about}"
    shell:
        STEP
