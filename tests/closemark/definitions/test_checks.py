from closemark.definitions.checks import Check, Checks


class PatientChecks(Checks):
    no_data: Check = Check(outcome="wait", at_cutoff="warn")


def test_keys_that_are_left_out_keep_that_check_s_defaults():
    checks = Checks.model_validate({"price_move": {"limit": "30%"}, "index_move": "warn"})
    assert (checks.price_move.limit, checks.price_move.outcome) == (0.3, "hold")
    assert (checks.index_move.limit, checks.index_move.outcome) == (0.1, "warn")


def test_a_method_s_default_survives_a_user_s_other_keys():
    assert PatientChecks.model_validate({"no_data": {"outcome": "wait"}}).no_data.at_cutoff == "warn"
    assert PatientChecks.model_validate({"price_move": "off"}).no_data.at_cutoff == "warn"
