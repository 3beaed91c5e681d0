"""What the editor does to a feeder, with no Qt in it."""
