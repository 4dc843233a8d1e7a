# The whole workflow. A study folder's Snakefile includes this file from the installed package.


include: "common.smk"
include: "targets.smk"
include: "cells.smk"
include: "simulation.smk"
include: "density.smk"
include: "theory.smk"
include: "sweep.smk"
include: "presentation.smk"


report: "../report/workflow.rst"


onstart:
    invocation.start()


onsuccess:
    invocation.finish()
