"""How a calculation reaches the later steps: its draft through the database, and its result within one process."""

from cachetools import LRUCache

from closemark.methods.result import Result
from closemark.publishing.drafts import Draft
from closemark.publishing.pin import Pin
from models.database import Database
from models.runs import stored_draft
from tasks.runs.pinned import calculate_at
from tasks.runs.transaction import Superseded


def read_draft(database: Database, run: int) -> Draft:
    with database.connected() as connection:
        content = stored_draft(connection, run)
    if not content:
        raise Superseded
    return Draft.model_validate_json(content)


def keep_result(database: Database, pin: Pin, result: Result) -> Result:
    database.caches.setdefault("results", LRUCache(1))[pin.model_dump_json()] = result
    return result


def result_at(database: Database, pin: Pin) -> Result:
    """The result for a pin: calculated now, unless this process has just kept it."""
    kept = database.caches.get("results", {}).get(pin.model_dump_json())
    return kept or keep_result(database, pin, calculate_at(database, pin))
