# snakemake --profile slurm. Each rule asks for its own memory and time, and for twice as much on a retry.
executor: slurm
jobs: 200
local-cores: 2
retries: 2
latency-wait: 60

# Put your account and partition here. Without them, Slurm's defaults apply.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# squeue works with and without Slurm accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 5
