"""Units, limits, objectives, money and profiles: what makes one plan better than another."""
