# What the Snakefile imports, for snakemake --sdm conda. Snakemake adds its own Python version.
channels:
  - conda-forge
dependencies:
  - pooch>=1.8
  - pydantic>=2.9
