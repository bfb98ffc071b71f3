from gpdlib.pipeline.job import running
from gpdlib.stages.reconstruction import last_z, reconstruct

with running(snakemake) as job:
    data = job.open("renormalized")
    settings = {"z_max": last_z(data)} | job.settings["reconstruction"]
    job.map_classes(lambda part: reconstruct(part, **settings), data)
