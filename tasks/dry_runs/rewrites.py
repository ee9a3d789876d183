"""Whether changed definitions would rewrite published history."""

from collections.abc import Sequence

from models.database import Database
from models.products import DefinitionVersion, Product
from tasks.dry_runs.forecasts import DryRun
from tasks.dry_runs.rehearsal import Forecast
from tasks.governance.applying import Submitted
from tasks.governance.shadowing import instrument_readers


def changed_submissions(database: Database, submissions: Sequence[Submitted]) -> list[Submitted]:
    """The submitted definitions that are new, or differ from the version in force."""
    with database.reading() as session:
        return [
            one
            for one in submissions
            if not (product := session.get(Product, one.definition.id))
            or not one.is_version(session.get_one(DefinitionVersion, (product.id, product.version)))
        ]


def rewrites(database: Database, submissions: Sequence[Submitted]) -> list[Forecast]:
    """The published products whose history these definitions would change or make incalculable, directly or not.

    A difference that late data has made already is not the definitions' doing, and is left out.
    """
    definitions = [one.definition for one in changed_submissions(database, submissions)]
    with database.reading() as session:
        products = (session.get(Product, one.id) for one in definitions)
        names = [product.id for product in products if product and product.publication and not product.retired_at]
        new = (one.id for one in definitions if session.get(Product, one.id) is None)
        names += [reader for name in new for reader in instrument_readers(session, name)]
    if not names:
        return []
    after = DryRun(database, definitions).forecasts(names, None, new_days=False)
    if not (found := [one for one in after if one.error or one.incalculable]):
        return []
    anyway = {_trouble(one) for one in DryRun(database).forecasts(names, None, new_days=False)}
    return [one for one in found if _trouble(one) not in anyway]


def _trouble(forecast: Forecast) -> tuple[str, str]:
    return forecast.product, forecast.error.fingerprint if forecast.error else forecast.summary
