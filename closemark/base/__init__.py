"""What every other part needs: array types, rounding and text encodings."""
