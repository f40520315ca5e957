# The conda route: conda env create -f environment.yml, then snakemake --cores all.
# The versions are those of requirements.lock.
name: jadl
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - click=8.5.1
  - jinja2=3.1.6
  - joblib=1.6.0
  - llvmlite=0.50.0
  - matplotlib=3.11.2
  - mne=1.13.2
  - numba=0.68.1
  - numpy=2.4.6
  - pandas=3.1.2
  - psutil=7.2.2
  - pymatreader=1.3.2
  - scikit-learn=1.9.1
  - scipy=1.17.1
  - threadpoolctl=3.8.0
  - tqdm=4.70.2
  - pooch=1.9.0
  - pydantic=2.14.4
  - pyyaml=6.0.5
  - pip
  - pip:
      - snakemake[reports]==9.27.2
      - snakemake-executor-plugin-slurm==2.8.0
      - spams-bin==2.6.14  # remove where it has no wheel; see dl.backend
      - --editable .
