"""Calculation days and recurring dates."""
