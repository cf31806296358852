"""Files to tables to models."""
