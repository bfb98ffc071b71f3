from gpdlib.pipeline.job import running
from gpdlib.report.page import write_page

with running(snakemake) as job:
    write_page(job.results(), job.input.figures, job.settings, job.history(job.output[0]), job.output[0])
