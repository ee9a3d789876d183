"""`products.json`: other products' levels just as one product read them, as an audit export gives them."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator

from closemark.base.arrays import to_date
from closemark.definitions.fields import Currency
from closemark.definitions.problems import problems_of
from closemark.errors import DataError
from closemark.market.product_levels import ProductLevels

PRODUCTS_FILE = "products.json"


class _Written(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    currency: Currency
    complete_through: date
    dates: list[date]
    estimates: list[date] = []
    """The dates whose levels are not final."""
    levels: dict[str, list[float]]
    """The unrounded levels, by variant. The first variant is the default."""

    @model_validator(mode="after")
    def _one_level_a_date(self) -> Self:
        if self.dates != sorted(set(self.dates)) or {len(one) for one in self.levels.values()} != {len(self.dates)}:
            raise ValueError("needs ascending dates, and one level for each in every variant.")
        return self


def products_json(products: Mapping[str, ProductLevels]) -> bytes:
    written = {}
    for name, product in products.items():
        first = next(iter(product.variants.values()))
        written[name] = _Written(
            currency=product.currency,
            complete_through=to_date(product.complete_through),
            dates=first.dates.tolist(),
            estimates=first.dates[first.column("estimate", 0) > 0].tolist(),
            levels={variant: series.column("close").tolist() for variant, series in product.variants.items()},
        )
    return TypeAdapter(dict[str, _Written]).dump_json(written, indent=1)


def read_products(file: Path, content: bytes) -> dict[str, ProductLevels]:
    try:
        written = TypeAdapter(dict[str, _Written]).validate_json(content)
    except ValidationError as error:
        raise DataError(problems_of(error, _Written, str(file))) from None
    return {name: _levels(one) for name, one in written.items()}


def _levels(written: _Written) -> ProductLevels:
    days, estimates = (np.array(dates, "datetime64[D]") for dates in (written.dates, written.estimates))
    columns = {name: np.array(levels) for name, levels in written.levels.items()}
    complete_through = np.datetime64(written.complete_through, "D")
    return ProductLevels.of(written.currency, days, columns, np.isin(days, estimates), complete_through)
