"""The desk: server-rendered pages and the HTTP API."""
