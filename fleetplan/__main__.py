"""`python -m fleetplan` is the command."""

from fleetplan.cli.main import main

main()
