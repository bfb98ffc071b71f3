from gpdlib.pipeline.job import running
from gpdlib.stages.reconstruction import reconstruct

with running(snakemake) as job:
    job.map_classes(lambda part: reconstruct(part, **job.settings["reconstruction"]), job.open("renormalized"))
