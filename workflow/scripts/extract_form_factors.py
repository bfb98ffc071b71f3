from gpdlib.pipeline.job import running
from gpdlib.stages.form_factors import form_factors

with running(snakemake) as job:
    job.save(form_factors(job.open("quasi_gpds").sel(z=[0]).load(), **job.settings["form_factors"]))
