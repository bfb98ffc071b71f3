from gpdlib.pipeline.job import running
from gpdlib.stages.pairing import two_point_functions
from gpdlib.stages.resampling import resample
from gpdlib.stages.spectrum import fit_energy

with running(snakemake) as job:
    at_rest = two_point_functions(job.open_all("batches"), job.settings["attrs"], [(0, 0, 0)])
    job.save(fit_energy(resample(at_rest, job.bins(), **job.settings["statistics"]), job.settings["mass_fit"]))
