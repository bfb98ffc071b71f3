from gpdlib.pipeline.job import running
from gpdlib.stages.checks import check

with running(snakemake) as job:
    others = job.open_all("resampled"), job.open("spectrum"), job.open("autocorrelation")
    job.save(check(job.open("data"), *others, job.settings["warnings"]))
