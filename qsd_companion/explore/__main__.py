"""`python -m qsd_companion.explore`, in a clone, renews the committed copy of the page."""

from .._locations import ROOT
from .._writing import write_atomically
from . import explore_page

if __name__ == "__main__":
    write_atomically(ROOT / "docs" / "explore.html", explore_page())
