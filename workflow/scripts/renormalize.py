from gpdlib.datasets.classes import rest_frame
from gpdlib.pipeline.job import running
from gpdlib.readers.tables.z_factors import read_z_factors
from gpdlib.stages.renormalization import renormalize

with running(snakemake) as job:
    job.use_tables()
    quasi, settings = job.open("quasi_gpds"), job.settings["renormalization"]
    if job.settings["tables"]:
        reference = read_z_factors(settings["file"], settings.get("resampling"))
    else:
        reference = rest_frame(quasi, f"the scheme {settings['scheme']}").load()
    job.map_classes(lambda part: renormalize(part, reference, **settings), quasi)
