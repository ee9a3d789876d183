"""What each method declares is what its results are. The service relies on the declaration, without calculating."""

from dataclasses import asdict
from importlib import resources

import numpy as np

import closemark
from closemark.methods.registry import traits_of
from tests.contract.cases import every_method, methods_where, result_of, sample_of


def observed_traits(sample, result):
    # A product with estimates shows one in the middle of a month, or else at the end of its sample.
    running = sample.calculate(through=(result.days[-1] - 45).item())
    files = {"constituents" in result.day_tables(row) for row in (0, len(result.days) // 2, len(result.days) - 1)}
    assert len(files) == 1, "only some days have constituents"
    return {
        "has_levels": "levels" in result.published,
        "has_constituents": files.pop(),
        "monthly": bool(np.all(result.days.astype("M8[M]") != (result.days + 1).astype("M8[M]"))),
        "has_estimates": any(one.final_through < one.days[-1] for one in (running, result)),
        "gips": {"annual", "membership", "firm_assets"} <= set(result.table_names),
    }


@every_method
def test_its_traits_are_those_of_its_results(method):
    assert asdict(traits_of(method)) == observed_traits(sample_of(method), result_of(method))


@every_method
def test_it_has_weights_if_it_has_constituents_and_level_columns_if_it_has_levels(method):
    result, traits = result_of(method), traits_of(method)
    assert (len(result.weights) > 0, len(result.level_columns) > 0) == (traits.has_constituents, traits.has_levels)


@methods_where(lambda method: traits_of(method).has_levels)
def test_its_definition_names_its_series_of_levels_in_their_order(method):
    result = result_of(method)
    assert result.definition.level_names == result.level_columns
    assert list(result.levels)[: len(result.level_columns)] == list(result.level_columns)


@every_method
def test_its_starter_is_a_valid_definition(method):
    text = resources.files("closemark").joinpath("starters", f"{method}.toml").read_text()
    assert closemark.parse_definition(text).method == method
