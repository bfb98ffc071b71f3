from gpdlib.pipeline.job import running
from gpdlib.stages.sum_rules import sum_rules

with running(snakemake) as job:
    job.save(sum_rules(job.open("renormalized"), job.open("reconstructed"), job.open("gpds")))
