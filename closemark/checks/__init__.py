"""Checks: plain functions that return every problem as a finding."""
