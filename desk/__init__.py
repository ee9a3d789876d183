"""What people touch: the command line, the web pages and the HTTP API. No business rules."""
