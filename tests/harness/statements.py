"""SQL statements that are compiled once in a process, however many engines it makes.

Each command makes an engine, and SQLAlchemy keeps compiled statements by engine and by dialect object. A test process
runs thousands of commands, and would spend a fifth of its time compiling the same statements again.
"""

from sqlalchemy import event
from sqlalchemy.util import LRUCache
from sqlmodel import create_engine

from models import database

_dialects = {}
"""By name: a dialect that has connected, and so knows its server's version."""
_compiled = LRUCache(2000)


def share_compiled_statements():
    database.create_engine = _sharing_engine


def _sharing_engine(url, **options):
    engine = create_engine(url, execution_options={"compiled_cache": _compiled}, **options)
    dialect = engine.dialect = _dialects.get(engine.name, engine.dialect)
    event.listen(engine, "connect", lambda *_: _dialects.setdefault(dialect.name, dialect))
    return engine
