from gpdlib.pipeline.job import running
from gpdlib.stages.error_budget import error_budget

with running(snakemake) as job:
    variations = dict(zip(job.settings["branches"], job.open_all("variations"), strict=True))
    job.save(error_budget(job.open("gpds"), variations))
