"""All that leaves the service: files and notices, through the outbox and its channels."""
