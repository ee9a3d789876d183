"""All that comes in: loaded files, the inbox and the sources."""
