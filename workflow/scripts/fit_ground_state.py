from gpdlib.pipeline.job import running
from gpdlib.stages.ground_state import ground_state, ratio

with running(snakemake) as job:
    resampled, mass = job.open("resampled"), job.mass()
    job.save(ground_state(resampled, mass, **job.settings["ground_state"]))
    job.save(ratio(resampled, mass), output=1)
