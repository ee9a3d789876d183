"""The keys that a definition file may have, and their validation."""
