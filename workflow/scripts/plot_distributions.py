from gpdlib.pipeline.job import running
from gpdlib.report.distributions import figures
from gpdlib.report.saving import save_figures

with running(snakemake) as job:
    save_figures(figures(job.results(), job.settings["variations"]), job.output[0], job.history(job.output[0]))
