import pytest

import closemark
from tests.closemark.methods.composite.support import definition


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("entry_month = 0", "entry_month"),
        ('deviation = "populaton"', 'Did you mean "population"'),
        ('model_fee = [{ up_to = 5, rate = "1%" }]', "every tier but the last"),
        ("model_fee = [{ up_to = 5, rate = 0.1 }, { up_to = 4, rate = 0.1 }, { rate = 0 }]", "must rise"),
        ("significant_flow = { months = 2 }", "needs share, amount or both"),
        ('firm = "../firm.toml"', "in the same folder"),
        ('[corrections]\npolicy = "never"', "always restated"),
        ("[corrections.assets]\nmaterial_above = 1", "must not be more than material_above"),
        ('[schedule]\ntime = "09:00"\ntimezone = "UTC"\nestimates = "friday"', "complete months only"),
        ("[[amendment]]\nfrom = 2022-01-01\ninception = 2020-01-01", "cannot be amended"),
    ],
)
def test_impossible_rules_are_refused(rules, message):
    with pytest.raises(closemark.DefinitionError, match=message):
        definition(rules)


def test_the_firm_file_is_checked_when_the_definition_is_read(tmp_path):
    (tmp_path / "firm.toml").write_text('nmae = "F"\n[composites.C]\ndescripton = "x"')
    head = 'id = "C"\nmethod = "composite"\ncurrency = "USD"\ninception = 2021-01-01\n'
    (tmp_path / "c.toml").write_text(head + 'firm = "firm.toml"')
    with pytest.raises(closemark.DefinitionError) as refusal:
        closemark.read_definition(tmp_path / "c.toml")
    assert sorted(map(str, refusal.value.problems)) == [
        'firm.toml: composites.C.descripton: unknown key. Did you mean "description"?',
        'firm.toml: nmae: unknown key. Did you mean "name"?',
    ]
