"""Write the migration that takes the last schema to the tables in models/: python scripts/make_migration.py "Add x"."""

import sys
import tempfile

from alembic import command
from alembic.config import Config
from sqlalchemy import create_engine

from models.database import MIGRATIONS, revisions

with tempfile.TemporaryDirectory() as folder, create_engine(f"sqlite:///{folder}/scratch.db").begin() as connection:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS))
    command.upgrade(config, "head")
    command.revision(config, sys.argv[1], autogenerate=True, rev_id=f"{len(revisions()) + 1:04}")
