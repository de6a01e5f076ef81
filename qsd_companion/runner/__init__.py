"""Running the notebooks.

`_notebooks` plans a run, and `_runner` carries it out: `_execution` takes each notebook through
papermill, in one of the `_kernels` that `_launcher` starts. `_output` keeps the output folder,
`_index` writes its front page, and `_report` the notebooks' pages with their `_formulas`. `_lab`
opens a reader's copy of the notebooks in JupyterLab.
"""
