"""Sources: where the fetch step gets data."""
