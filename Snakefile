# The study is config/config.yaml, unless --configfile names another.


include: "workflow/rules/hetlif.smk"
include: "crosscheck/rules.smk"


rule all:
    input:
        invocation.target("all"),
    message:
        "The study is complete"
