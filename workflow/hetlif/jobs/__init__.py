"""A study as jobs: their files, their keys, and the running of them under Snakemake."""
