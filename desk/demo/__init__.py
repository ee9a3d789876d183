"""The demo: every example, published by Beat, then corrected."""
