from gpdlib.pipeline.job import running
from gpdlib.stages.pairing import two_point_groups
from gpdlib.stages.resampling import resample
from gpdlib.stages.spectrum import join_spectra, spectrum

with running(snakemake) as job:
    groups, bins = two_point_groups(job.open_all("batches"), job.settings["attrs"]), job.bins()
    job.save(join_spectra([spectrum(resample(one, bins, **job.settings["statistics"])) for one in groups], job.mass()))
