import openpyxl
import pytest

import qsd_core as qsd


@pytest.fixture
def read(tmp_path):
    """`read_counts` of text, of bytes, or of a workbook's rows and merged ranges."""

    def read(content, name="counts.csv", merged=(), **options):
        path = tmp_path / name
        if isinstance(content, list):
            book = openpyxl.Workbook()
            for row in content:
                book.active.append(row)
            for cells in merged:
                book.active.merge_cells(cells)
            book.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return qsd.read_counts(path, **options)

    return read
