"""The HTML pages that a run writes. They open offline, and need no script.

`_notebook` makes a notebook's page, `_teaching` the pages to print, and `_manual` those of `docs/`.
All turn Markdown into HTML with `_prose`, which uses `_formulas` and `_links`.
"""
