from gpdlib.pipeline.job import running
from gpdlib.readers.tables.late_entry import read_matrix_elements

with running(snakemake) as job:
    job.use_tables()
    job.save(read_matrix_elements(job.plan.config)[job.wildcards["kinematics"]])
