# Use with `--profile profiles/slurm`. The rules give each job's time and memory.
executor: slurm
jobs: 100
local-cores: 2
retries: 2
latency-wait: 60
show-failed-logs: true
slurm-requeue: true
# Works with or without an accounting database.
slurm-status-command: squeue

# Set these if your cluster has no defaults for you:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
