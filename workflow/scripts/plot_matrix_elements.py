from gpdlib.report.matrix_elements import figures
from gpdlib.report.saving import save_figures

from gpdlib.pipeline.job import running

with running(snakemake) as job:
    save_figures(figures(**job.results()), job.output[0], job.history(job.output[0]))
