"""The check of hetlif's simulator against Brian2 and NEST: `snakemake crosscheck`."""
