from gpdlib.datasets.classes import common_axes
from gpdlib.pipeline.job import running

with running(snakemake) as job:
    classes = job.open_all("classes")
    job.save_classes(classes, common_axes(classes))
