"""What the window says of a plan: its headline, its money, its year and its tables."""
