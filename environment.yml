# conda env create -f environment.yml
# The packages come from pyproject.toml and their versions from constraints.txt, as they do for pip.
name: qsd-core
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -c constraints.txt
      - -e .[test]
