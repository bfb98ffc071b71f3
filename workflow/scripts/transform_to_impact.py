from gpdlib.pipeline.job import running
from gpdlib.stages.impact import impact_parameter

with running(snakemake) as job:
    job.save(impact_parameter(job.open("t_dependence")))
