for output_name in named_outputs():

    rule:
        name:
            output_name
        input:
            invocation.target(output_name),


rule publish:
    """Copy the study's figures, tables and summaries to results/published/."""
    input:
        invocation.target("all"),
    log:
        f"{LOGS}/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "Publishing"
    shell:
        f"{COMMAND} publish 2>&1 | tee {{log}}"


rule prune:
    """List the cache entries that no study uses, and delete them on confirmation."""
    log:
        f"{LOGS}/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        f"{COMMAND} prune 2>&1 | tee {{log}}"
