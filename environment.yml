# conda env create -f environment.yml
# The packages come from pyproject.toml and their versions from constraints.txt, as they do for pip.
name: qsd-core
channels:
  - conda-forge
dependencies:
  - python=3.12  # Binder reads only this form, and not a range
  - pip
  - pip:
      - -c constraints.txt
      - -e .[test]
