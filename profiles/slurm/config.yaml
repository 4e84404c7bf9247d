# python run.py simulations --profile slurm
executor: slurm
jobs: 200
latency-wait: 60
retries: 1
# Each rule declares its threads, memory and run time. Add what your cluster asks for:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
