# The study is config/config.yaml, unless --configfile names another.


include: "workflow/rules/hetlif.smk"
include: "crosscheck/rules.smk"


rule all:
    input:
        rules.study.input,
