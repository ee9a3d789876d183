"""The Celery chain of a run, and its five steps."""
