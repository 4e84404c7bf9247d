# python run.py simulations --profile slurm
executor: slurm
jobs: 200
latency-wait: 60
retries: 1
# Each rule declares its threads, memory and run time. Add what your cluster asks for:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
# On a cluster without job accounting, where `sacct` gives nothing, the run would wait for ever:
# slurm-status-command: squeue
