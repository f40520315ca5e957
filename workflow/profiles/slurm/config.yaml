# ./run --profile workflow/profiles/slurm
# Each rule states its threads, memory and run time. Add what your cluster needs, as
#   default-resources: {slurm_account: NAME, slurm_partition: NAME}
executor: slurm
jobs: 100
local-cores: 1
latency-wait: 60
