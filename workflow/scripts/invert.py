from gpdlib.pipeline.job import running
from gpdlib.stages.inversion import invert

with running(snakemake) as job:
    job.save(invert(job.open("matrix_elements"), **job.settings["amplitudes"]))
