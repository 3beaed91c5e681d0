"""What classroom mode shows, worked out with no Qt."""
