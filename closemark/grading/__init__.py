"""Comparing a run with what stands published, and grading the difference."""
