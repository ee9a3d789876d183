"""All tables, for migrations and backups."""

from importlib import import_module
from pkgutil import iter_modules

from sqlmodel import SQLModel

import models

for module in iter_modules(models.__path__):
    if module.name != "schema":
        import_module(f"models.{module.name}")

metadata = SQLModel.metadata
