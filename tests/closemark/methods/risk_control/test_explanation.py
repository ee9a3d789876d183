import re

import pytest
from pytest import approx

from tests.contract.samples.risk_control import sample

SUM = re.compile(r"([-\d.e ()+×/−]+) = (-?[\d.]+(?:e-?\d+)?)(?:;|$)")


def sums(line):
    """Each `arithmetic = figure` in a line, worked out."""
    for left, right in SUM.findall(line):
        text = left.replace("×", "*").replace("−", "-").strip()
        if re.match(r"\(?-?\d.*[*/]", text):
            yield eval(text), float(right)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_figures_of_an_explanation_lead_to_the_level(seed):
    result = sample(seed).calculate()
    for row in range(1, len(result.days), 9):
        steps = {step.heading: step for step in result.explanation(row).steps}
        for step in steps.values():
            for worked_out, printed in (pair for line in step.lines for pair in sums(line)):
                assert worked_out == approx(printed, rel=1e-9, abs=1e-10)
        assert next(sums(steps["Level"].lines[-1]))[0] == approx(result.levels["level"].iloc[row], rel=1e-10)
        for _, _, *cells, _ in steps["Fund total returns"].rows:
            before, nav, units, dividends, n_before, n = map(float, cells)
            assert n_before * (nav * units + dividends) / before == approx(n, rel=1e-10)
        for _, _, _, *cells in steps["Component levels"].rows:
            then, n, f, u, carry, now = map(float, cells)
            at_spot = steps["Component levels"].lines[0].endswith("f × n")
            assert then * (f * n if at_spot else 1 + f * (n - u) + carry) == approx(now, rel=1e-10)
        at_rebalance = float(re.search(r"= ([\d.]+) ×", steps["Basket"].lines[2])[1])
        contributions = sum(float(cells[-1]) for cells in steps["Basket"].rows)
        assert at_rebalance * (1 + contributions) == approx(result.levels["basket"].iloc[row], rel=1e-10)
