"""Methods compared with each other, and plans compared with each other."""
