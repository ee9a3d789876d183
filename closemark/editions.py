"""Editions: which rules made a publication, and which readers read a delivery. The first release is edition 1."""

READERS_EDITION = 1
"""Raise it when a file that could be read before now gives other rows, or is refused.

A stored delivery keeps the rows that its own edition gave. `verify` reads again only the files of this edition.
"""

RULES_EDITION = 2
"""Raise it when the same definition, data and decisions can give another figure in any published table.

List each rule that changed in docs/upgrading.md.
"""
