"""Users' files.

`_counts` and `_state_files` read them, through `_text`, `_tables` and `_numbers`. `_controller`
writes a strategy as a table. Everything is written through `_writing`, so that nothing is lost.
"""
