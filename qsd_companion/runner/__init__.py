"""Running the notebooks.

`_notebooks` plans a run, and `_runner` carries it out: `_execution` takes each notebook through
papermill, in one of the `_kernels`, whose program is `_launcher`. `check/` compares the numbers
with the expected ones. `_output` keeps the output folder, `_index` writes its front page, and
`pages/` its other pages.

`_copy` keeps a reader's copy of the notebooks, and `_lab` opens that in JupyterLab. `_present`
shows a notebook in Voilà.
"""
