"""The days that a definition's recurring rules, amendments and decisions name."""
