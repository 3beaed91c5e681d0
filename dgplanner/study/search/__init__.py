"""The one `run`, and what it works out around the optimiser's answer."""
