SHOWN_FORMAT, *OTHER_FORMATS = sorted(
    set(invocation.index.formats), key=["png", "svg", "pdf"].index
)

config["report"] = invocation.report_texts(FRONT_PAGE)


rule figure:
    """A figure, and its plotted numbers."""
    input:
        drawing=invocation.spec_file(FIGURE),
        marker=invocation.marker(FIGURE),
        summaries=inputs(FIGURE, summaries),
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
        f"{LOGS}/{STUDY}/figures/{{name}}.log",
    wildcard_constraints:
        name=invocation.names(FIGURE),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        function=setting(FIGURE, "function"),
        style=setting(FIGURE, "style"),
        keep_edits=invocation.keep_edits(FIGURE),
    shell:
        step("figure {input.drawing} --marker {input.marker} --output {output}")


rule table:
    """A table, in three formats."""
    input:
        columns=invocation.spec_file(TABLE),
        marker=invocation.marker(TABLE),
        summaries=inputs(TABLE, summaries),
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
        f"{LOGS}/{STUDY}/tables/{{name}}.log",
    wildcard_constraints:
        name=invocation.names(TABLE),
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        local_jobs=1,
    params:
        function=setting(TABLE, "function"),
        keep_edits=invocation.keep_edits(TABLE),
    shell:
        step("table {input.columns} --marker {input.marker} --output {output}")


rule front_page:
    """The study on one page: its main figure, warnings, effects and tables."""
    input:
        contents=invocation.spec_file(FRONT_PAGE),
        marker=invocation.marker(FRONT_PAGE),
        results=inputs(FRONT_PAGE, all_other_outputs),
    output:
        FRONT_PAGE,
    log:
        f"{LOGS}/{STUDY}/index.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        keep_edits=invocation.keep_edits(FRONT_PAGE),
    shell:
        step("front_page {input.contents} --marker {input.marker} --output {output}")
