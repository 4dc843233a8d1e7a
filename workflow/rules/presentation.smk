FIGURE = f"{STUDY}/figures/{{name}}.csv"
TABLE = f"{STUDY}/tables/{{name}}.csv"
SHOWN_FORMAT, *OTHER_FORMATS = sorted(set(invocation.plan.formats), key=["png", "svg", "pdf"].index)

# What the texts in workflow/report/ read. A caption is named like the module that makes the output.
config["report"] = {
    "study": invocation.plan.study,
    "captions": {
        job.name: named_outputs()[stem].caption if (stem := Path(job.name).stem) in named_outputs() else shipped(f"workflow/report/{job.arguments['module'].split('.')[-1]}.rst")
        for job in invocation.plan.jobs.values()
        if job.step in ("figure", "table")
    },
}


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
    message:
        "Drawing {wildcards.name}"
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
    message:
        "Tabulating {wildcards.name}"
    shell:
        STEP
