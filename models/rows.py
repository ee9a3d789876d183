"""Rows that are read and added without the ORM's session, for the statements that every run makes.

Building a statement and tracking its objects costs several times what the database does for one row. So those
statements are built once, here or beside their table, and what is only read is not tracked.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, TypeVar

from sqlalchemy import Connection, Insert, Result, Select, Table, bindparam
from sqlalchemy.orm import ClassManager, class_mapper
from sqlmodel import SQLModel

Model = TypeVar("Model", bound=SQLModel)


def table_of(model: type[SQLModel]) -> Table:
    return model.metadata.tables[str(model.__tablename__)]


@cache
def _manager(model: type[SQLModel]) -> ClassManager[Any]:
    return class_mapper(model, configure=True).class_manager


def untracked(model: type[Model], **columns: Any) -> Model:
    """A row object that is in no session, so changing it stores nothing. Give every column: no default is set."""
    instance = _manager(model).new_instance()
    instance.__dict__.update(columns)
    return instance


def untracked_rows(model: type[Model], result: Result[Any]) -> list[Model]:
    names = result.keys()
    return [untracked(model, **dict(zip(names, row, strict=True))) for row in result.all()]


@cache
def _by_key(model: type[SQLModel], lock: bool) -> Select[Any]:
    table = table_of(model)
    query = table.select().where(*(column == bindparam(str(at)) for at, column in enumerate(table.primary_key)))
    return query.with_for_update(key_share=True) if lock else query


def find_row(connection: Connection, model: type[Model], *key: object, lock: bool = False) -> Model | None:
    """The untracked row with this primary key."""
    result = connection.execute(_by_key(model, lock), {str(at): part for at, part in enumerate(key)})
    return next(iter(untracked_rows(model, result)), None)


@cache
def _insert(model: type[SQLModel]) -> Insert:
    return table_of(model).insert()


def add_rows(connection: Connection, rows: Sequence[SQLModel]) -> None:
    """Insert rows of one table, which must have their keys already. They stay untracked."""
    if rows:
        model = type(rows[0])
        names = table_of(model).columns.keys()
        connection.execute(_insert(model), [{name: getattr(row, name) for name in names} for row in rows])
