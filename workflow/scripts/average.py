from gpdlib.pipeline.job import running
from gpdlib.stages.symmetry import average

with running(snakemake) as job:
    job.save(average(job.open("amplitudes")))
