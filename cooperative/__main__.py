"""`python -m cooperative` is `coop`."""

from cooperative.cli import main

if __name__ == "__main__":
    main()
