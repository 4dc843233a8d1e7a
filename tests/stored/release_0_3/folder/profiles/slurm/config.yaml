# Use with `--profile profiles/slurm`. The rules give each job's time and memory.
__use_yte__: true
__definitions__:
  - from hetlif.jobs.slurm import status_command

executor: slurm
jobs: 100
retries: 2
latency-wait: 60
show-failed-logs: true
# A job that is lost is tried again by Snakemake, which could wait forever for Slurm to requeue it.
slurm-no-requeue: true
slurm-status-command: ?status_command()

# How many of the short steps run at once on the login node.
resources:
  local_jobs: 2

# Set these if your cluster has no defaults for you:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
