"""`python -m waicplan`."""

from waicplan.cli import main

if __name__ == "__main__":
    main()
