"""A composite's report for prospects, and the workbook for its verifier."""
