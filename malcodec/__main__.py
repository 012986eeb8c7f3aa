"""`python -m malcodec`."""

from malcodec.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
