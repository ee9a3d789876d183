"""Asking for a run, reading what it has pinned, and changing its state."""
