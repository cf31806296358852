"""Every kind of file that fleetplan reads, as grids of cells."""
