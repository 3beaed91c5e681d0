"""A plan placed by hand: its edits, and its distance from the plan that was found."""
