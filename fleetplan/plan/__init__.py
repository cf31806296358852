"""The search for a plan, how far it holds, the decision from a log, and what-ifs."""
