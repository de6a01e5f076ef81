"""Reading users' files.

`_counts` reads counts in steps: `_text` decodes, `_cells` splits, `_shapes` and `_tables` find the
data, and `_numbers` the decimal mark. JSON goes through `_dictionaries`. `_state_files` reads
states.
"""
