"""Makes `python -m distsolve` the same as `distsolve`."""

from distsolve.cli.main import main

if __name__ == "__main__":
    main()
