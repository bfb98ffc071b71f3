from gpdlib.pipeline.job import running
from gpdlib.stages.t_dependence import fit_t_dependence

with running(snakemake) as job:
    results = {name: job.open(name) for name in ("form_factors", "moments", "gpds")}
    job.save(fit_t_dependence(**results, **job.settings["t_dependence"]))
