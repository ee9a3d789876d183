"""A composite whose figures a new edition of the rules would change."""

from dataclasses import replace

from closemark.methods.composite import tables
from tests.tasks.composites import firm


def test_it_waits_for_approval_although_a_composite_is_otherwise_always_restated(inline, monkeypatch):
    firm.published(inline)
    released = tables.monthly_table

    def mended(record):
        table = released(record)
        return replace(table, columns={**table.columns, "gross": table.columns["gross"] + 0.0002})

    monkeypatch.setattr(tables, "monthly_table", mended)
    monkeypatch.setattr("closemark.editions.RULES_EDITION", 99)
    held = inline("run", "C", "--wait", status=3).out
    assert "→ 99" in held and "approve-restatement" in held
    inline("decide", "C", "approve-restatement", "--reason=The new rule is right")
    inline.until("C", state="published", level="0.02%", publication=2)
    assert "only the software that made it" in inline("verify").out
