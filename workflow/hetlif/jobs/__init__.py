"""What the rules stand on: job files named by their hash, and the ties to Snakemake."""
