"""Where gpdlib meets Snakemake: the start and end of a run, and how a job is launched."""
