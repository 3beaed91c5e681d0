"""A study: its settings, the one `run` that carries it out, and what comes of it."""
