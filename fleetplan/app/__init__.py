"""The page: a door like the command, served on this computer alone."""
