from gpdlib.pipeline.job import running
from gpdlib.stages.autocorrelation import autocorrelation

with running(snakemake) as job:
    job.save(autocorrelation(job.open_all("resampled")))
