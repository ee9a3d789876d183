"""Showing that what was published follows from the records: verification, and the auditor's export."""
