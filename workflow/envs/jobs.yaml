# The jobs' environment under snakemake --sdm conda: environment.yml without Snakemake and the
# project. Snakemake works on a copy of this file, so it cannot name the project by its path.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - charset-normalizer>=3.4
  - click>=8.2
  - filelock>=3.16
  - formulaic>=1.1
  - h5py>=3.11
  - jinja2>=3.1
  - joblib>=1.4
  - llvmlite>=0.44
  - matplotlib-base>=3.9
  - mne-base>=1.13
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - psutil>=6.0
  - pymatreader>=1.0
  - scikit-learn>=1.6
  - scipy>=1.14
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pooch>=1.8
  - pydantic>=2.9
  - pyyaml>=6.0
  - pip
  - pip:
      - spams-bin>=2.6.14  # remove where it has no wheel; see dl.backend
