import pandas as pd

import closemark
from closemark.examples.composites import EXAMPLE
from closemark.methods.composite.grading import grade_years, year_figures


def test_the_simulated_firm_has_21_sound_composites_and_one_material_error_to_correct():
    frames, fix = EXAMPLE.data(), EXAMPLE.correction()["valuations"]
    valuations = pd.concat([frames["valuations"], fix]).drop_duplicates(["date", "account"], keep="last")
    wrong, right = closemark.MarketData(**frames), closemark.MarketData(**frames | {"valuations": valuations})
    definitions = [closemark.read_definition(path) for path in sorted(EXAMPLE.folder.glob("gc_*.toml"))]
    worst = {}
    for definition in (one for one in definitions if one.method == "composite"):
        before, after = closemark.calculate(definition, wrong), closemark.calculate(definition, right)
        assert before.findings == after.findings == []
        assert before.days[-1] == EXAMPLE.last_day
        grades = grade_years(year_figures(before.table()), year_figures(after.table()), definition)
        worst[definition.id] = [(one.year, one.grade) for one in grades]
    assert len(fix) == 1
    assert worst.pop("GC_MOD_6_10") == [(2023, "material"), (2024, "material")]
    assert list(worst.values()) == [[(2023, "immaterial")]] * 20
