"""Running the notebooks.

`_notebooks` plans a run, and `_runner` executes it in a `_kernel` through papermill. `_output`
keeps the output folder, and `_report` writes its pages. `_lab` opens the notebooks in JupyterLab.
"""
