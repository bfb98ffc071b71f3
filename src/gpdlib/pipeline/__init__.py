"""What the Snakemake rules need: the plan of a run, its jobs and their provenance."""
