"""Runs the command line as `python -m mdco`."""

from mdco.cli import main

if __name__ == "__main__":
    main()
