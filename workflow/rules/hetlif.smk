# The whole workflow. A study folder's Snakefile includes this file, or imports it as a module.
#
#   cells -> simulate -> density -> theory -> sweep -> figure, table -> front_page
#   match -^             rate_table -^
#
#   simulate -> causes -> sweep
#
#   simulate -> label -> a rule of your own
#
#   bank -> posterior -> fit -> figure

import os
import sys

# Snakemake puts the study's folder first, where a user's statistics.py would hide Python's.
sys.path.sort(key=lambda folder: os.path.realpath(folder) == os.path.realpath(workflow.basedir))


include: "common.smk"
include: "simulation.smk"
include: "theory.smk"
include: "causes.smk"
include: "sweep.smk"
include: "fits.smk"
include: "presentation.smk"
include: "targets.smk"


report: "../report/workflow.rst"
