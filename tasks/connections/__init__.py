"""What sources and channels share: secrets, claims, and the clients for servers."""
