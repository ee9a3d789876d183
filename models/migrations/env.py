"""Alembic's entry. It runs on the connection, and within the transaction, that its caller hands over."""

from alembic import context

from models.schema import metadata

context.configure(context.config.attributes["connection"], target_metadata=metadata, render_as_batch=True)
context.run_migrations()
