"""The geometry that makes two qubit states easy.

`_plane` turns them into real matrices, so that one angle describes a direction. `_spin` splits
several copies into blocks of total spin, so that collective measurements stay small.
"""
