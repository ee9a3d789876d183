"""Processes: the Celery app and its settings, Flower, the embedded broker and their supervisor."""
