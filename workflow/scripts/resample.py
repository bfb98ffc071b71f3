from gpdlib.pipeline.job import running
from gpdlib.stages.pairing import pair
from gpdlib.stages.resampling import resample

with running(snakemake) as job:
    correlators = pair(
        job.open_all("batches"), job.wildcards["kinematics"], job.settings["attrs"], job.settings["z_max"]
    )
    job.save(resample(correlators, job.bins(), **job.settings["statistics"]))
