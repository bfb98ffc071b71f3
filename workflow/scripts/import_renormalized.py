from gpdlib.pipeline.job import running
from gpdlib.readers.tables.late_entry import read_renormalized

with running(snakemake) as job:
    job.use_tables()
    plan = job.plan
    job.save(read_renormalized(plan.config).sel(kinematics=list(plan.classes)))
