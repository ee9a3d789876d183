"""What a definition file may say, and how it is read."""
