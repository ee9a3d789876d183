"""Market data, and the look-ups that every method shares."""
