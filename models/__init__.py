"""The tables, their queries and migrations, and the workspace's settings."""
