from gpdlib.pipeline.job import running
from gpdlib.stages.moments import mellin_moments
from gpdlib.stages.renormalization import renormalize

with running(snakemake) as job:
    data = job.open("quasi_gpds").load()
    data = renormalize(data, scheme="ratio") if data.attrs["scheme"] == "bare" else data
    job.save(mellin_moments(data, job.settings["matching"], **job.settings["moments"]))
