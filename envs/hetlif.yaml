# What the jobs need under `--sdm conda`. hetlif itself is taken from the calling environment.
# This file's checksum stands for the libraries in each cache key, so it pins those that decide a number.
# chardet is left out: no job reads a table of yours, and conda-forge lacks the release that we need.
channels:
  - conda-forge
dependencies:
  - python >=3.11,<3.14
  - docutils >=0.22
  - joblib >=1.4
  - matplotlib-base >=3.11
  - netcdf4 >=1.7.2
  - numba =0.68
  - numpy =2.4
  - pandas >=2.2.2,<4
  - pydantic >=2.11
  - python-calamine >=0.4
  - pyyaml >=6.0.3
  - scikit-learn >=1.5
  - scipy =1.17
  - tabulate >=0.9
  - threadpoolctl >=3.1
  - tqdm >=4.66
  - xarray >=2025.1
