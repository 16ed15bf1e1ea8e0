# conda env create && conda run --name well-workbench --live-stream workbench lab
name: well-workbench
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - numpy
  - scipy
  - numba<0.69
  - cmaes
  - xarray
  - plotly
  - matplotlib-base
  - ipywidgets
  - anywidget
  - jupyterlab
  - pytest
  - pip
  - pip:
      - --editable .[test]  # brings the rest, at the versions that pyproject.toml asks for
