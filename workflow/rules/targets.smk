for output_name in OUTPUTS:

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
    params:
        step=invocation.step_command,
    message:
        "Publishing"
    shell:
        "{params.step} publish 2>&1 | tee {log}"


rule prune:
    """List the cache entries that no study uses, and delete them on confirmation."""
    log:
        f"{LOGS}/prune.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=invocation.step_command,
    shell:
        "{params.step} prune 2>&1 | tee {log}"
