"""`python -m qsd_core` is the `qsd` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
