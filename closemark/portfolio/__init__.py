"""What the methods that hold instruments share: selection, weighting, and the daily files."""
