from itertools import chain, zip_longest

from gpdlib.pipeline.job import running
from gpdlib.report.matrix_elements import figures
from gpdlib.report.saving import save_figures

with running(snakemake) as job:
    classes = zip_longest(*map(job.open_all, ("matrix_elements", "setups", "amplitudes", "ratios")))
    items = chain.from_iterable(figures(*inputs) for inputs in classes)
    save_figures(items, job.output[0], job.history(job.output[0]))
