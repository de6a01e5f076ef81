"""Reading users' files. `_state_files` reads states, and the rest is about counts.

`_counts.read_counts` takes these steps:

1. `_text` decodes the bytes, and `_cells` splits the text or the workbook into a `Grid` of cells.
2. One module of `shapes/` finds the data, by the headings that `_names` knows. From a grid it cuts
   a `_table.Table`, in which `_numbers` then reads the numbers.
3. Every shape ends as a `_tally.Tally`, the one table that is checked: `_totals` deals with
   totals, and `_doubts` asks wherever a second reading fits.
4. `_estimates` turns the tally into measurements, which carry a `_report.Reading` to show the user.
"""
