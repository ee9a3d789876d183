"""Closemark calculates financial indices and GIPS composites. Importing it loads no broker or database code.

>>> definition = closemark.read_definition("lux50.toml")
>>> result = closemark.calculate(definition, closemark.read_data("data/"))
>>> result.levels, result.weights, result.findings
"""

from importlib.metadata import version

from closemark.calculation import calculate
from closemark.data_reader import read_data
from closemark.decisions import Decision
from closemark.definition_reader import definition_from, parse_definition, read_definition
from closemark.definitions.base import Definition
from closemark.errors import CalculationError, ClosemarkError, DataError, DefinitionError
from closemark.market.data import MarketData
from closemark.methods.result import Result
from closemark.results.findings import Finding

__version__ = version("closemark")
__all__ = [
    "CalculationError",
    "ClosemarkError",
    "DataError",
    "Decision",
    "Definition",
    "DefinitionError",
    "Finding",
    "MarketData",
    "Result",
    "calculate",
    "definition_from",
    "parse_definition",
    "read_data",
    "read_definition",
]
