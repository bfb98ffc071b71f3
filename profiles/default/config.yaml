# Snakemake reads this on every run, also beside --profile slurm.
# Its own code trigger goes by the scripts' mtime; gpdlib puts digests of the code into params instead.
rerun-triggers: [mtime, params, input]
rerun-incomplete: true
scheduler: greedy
