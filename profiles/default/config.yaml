# Snakemake reads this on every run. Arguments on the command line override it.
cores: all
rerun-incomplete: true
quiet: [host, reason]
# The default scheduler starts a solver process for each decision, which costs more than it saves.
scheduler: greedy
