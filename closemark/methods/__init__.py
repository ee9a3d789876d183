"""One module or folder per method: a frozen definition, and a function from it and market data to a result."""
