"""`python -m hetlif` is the `hetlif` command."""

from hetlif.cli import main

main()
