"""When: Beat's entries, which products are due, and the sweep for stalled runs."""
