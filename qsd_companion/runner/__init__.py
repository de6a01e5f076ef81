"""Running the notebooks.

`_notebooks` plans a run, and `_runner` executes it in a `_kernel` through papermill. `_output`
keeps the output folder, `_index` writes its front page and `_report` the notebooks' pages. `_lab`
opens the notebooks in JupyterLab.
"""
