"""Where on a radial feeder to connect generators, how big to make them and what they earn."""
