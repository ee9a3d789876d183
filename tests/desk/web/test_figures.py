from desk.web.figures import annual_figure, without_idle_zeros


def test_a_column_loses_only_the_zeros_that_all_its_cells_end_in():
    rows = [["A100", "1.500000", "2.000000"], ["B100", "20.125000", ""]]
    assert without_idle_zeros(rows) == [("A100", "1.500", "2.00"), ("B100", "20.125", "")]


def test_a_composite_s_figures_are_shown_in_their_units():
    assert annual_figure("-0.0538", "gross 2015-01 to 2015-03") == "−5.38%"
    assert annual_figure("32700000", "composite_assets") == "32,700,000"
