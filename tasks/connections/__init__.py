"""What sources and channels share: secrets, leases, and the clients for servers."""
