"""`python -m qsd_core` is the `qsd` command."""

from qsd_companion.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
