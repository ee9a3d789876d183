"""GIPS composites in the service: their errors, their reports, and who gets them."""
