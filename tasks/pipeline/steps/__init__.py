"""The five steps. Each does its work outside any transaction, and returns what is then done in one."""
