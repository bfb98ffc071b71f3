from gpdlib.pipeline.job import running
from gpdlib.stages.matching import match

with running(snakemake) as job:
    job.map_classes(lambda part: match(part, **job.settings["matching"]), job.open("reconstructed"))
