from gpdlib.pipeline.job import running
from gpdlib.stages.quasi import quasi_gpds

with running(snakemake) as job:
    job.map_classes(quasi_gpds, job.open("amplitudes"))
