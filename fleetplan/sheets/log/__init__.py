"""A maintenance log, as people keep it, to stoppages or to stays in states."""
