from gpdlib.pipeline.ingestion import ingest
from gpdlib.pipeline.job import running

with running(snakemake) as job:
    job.stamps, job.raw, batch = ingest(job.plan.sets[job.wildcards["set"]], job.wildcards["batch"])
    job.use_tables()
    job.save(batch)
