from fleetplan.cli.main import main

main()
