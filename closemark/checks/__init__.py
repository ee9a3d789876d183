"""Checks: plain functions that return every problem as a finding."""

from closemark.checks.outcomes import at_cutoff, back_fill_summary
from closemark.checks.run import run_checks
from closemark.checks.scope import Scope

__all__ = ["Scope", "at_cutoff", "back_fill_summary", "run_checks"]
