"""The contract suite runs over every method in the registry. Each gives seeded samples in samples/<method>.py."""

from functools import cache
from importlib import import_module

import pytest

from closemark.methods.registry import METHOD_NAMES

SEEDS = (1, 2, 3)
every_method = pytest.mark.parametrize("method", METHOD_NAMES)
every_seed = pytest.mark.parametrize("seed", SEEDS)


def methods_where(applies):
    """Parametrize a test with the methods to which its rule applies."""
    methods = [name for name in METHOD_NAMES if applies(name)]
    assert methods, "the rule applies to no method"
    return pytest.mark.parametrize("method", methods)


@cache
def sample_of(method, seed=SEEDS[0]):
    return import_module(f"tests.contract.samples.{method.replace('-', '_')}").sample(seed)


@cache
def result_of(method, seed=SEEDS[0]):
    return sample_of(method, seed).calculate()


def levels_of(result):
    """Every series of levels, unrounded: days down, variants across."""
    return result.levels[list(result.level_columns)].to_numpy()


def tolerance(result):
    """Shares that are rounded by rule may move a level by that rounding."""
    return 1e-4 if getattr(result.definition, "share_decimals", None) is not None else 1e-11


def rows(result, name, through=None):
    """A table at full precision, up to a date."""
    every = result.table(name).rows(unrounded=True)
    if through is None:
        return every
    # A year's or a quarter's row is not complete, and so not compared, until the next has begun.
    days = [row for row in every if len(row[0]) == 10 and row[0] <= str(through)]
    months = [row for row in every if len(row[0]) == 7 and row[0][5].isdigit() and row[0] <= str(through)[:7]]
    return days + months + [row for row in every if len(row[0]) < 10 and row[0][:4] < str(through)[:4]]
