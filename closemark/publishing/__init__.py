"""What a run does with its findings and differences, as functions that return values and store nothing."""
