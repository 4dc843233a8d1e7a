"""The check of hetlif's simulator against Brian2: `snakemake crosscheck`."""
