"""The pages, one module to a section."""
