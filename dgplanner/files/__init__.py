"""Reading and writing files: feeders, profiles, projects and tables of results."""
