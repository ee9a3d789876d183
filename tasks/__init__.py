"""The five steps and their chain, sources and destinations: load, call the library, store."""
