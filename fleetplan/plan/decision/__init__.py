"""One decision from a log: options weighed over its explanations, starting from the record."""
