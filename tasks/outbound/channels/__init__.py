"""Channels: the ways by which notices and published files leave the workspace."""
