# In this folder: conda env create -f environment.yml. book/rerun.md has the other commands.
name: vaxcore
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[lab,test]
