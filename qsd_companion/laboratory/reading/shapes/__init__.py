"""One module for each shape that counts come in. docs/your-experiment.md shows them all.

A grid of cells may have the shape `_columns`, `_rows` or `_long`, and `_recognition` tells them
apart by their headings. `_matrix` and `_shots` have no headings to go by, so the user names them.
JSON, and counts in memory, have the shape `_dictionaries` or `_qiskit`. Where no shape fits,
`_advice` says what would.
"""
