"""calculate: the whole history, and the files of its new days."""

from datetime import date

import numpy as np

from closemark.arrays import to_date, to_day
from closemark.calculation import complete_through
from closemark.definitions.monthly import MonthlyIndex
from closemark.definitions.schedule import instant
from closemark.errors import CalculationError
from closemark.results.result import Announcement, Result
from closemark.rounding import fixed_texts
from models.products import product_named
from models.runs import Run
from models.workspace import Workspace
from tasks.drafts import Announced, Draft, PackedTable, store_draft
from tasks.files import about, day_files
from tasks.outcomes import Finish, Turn
from tasks.pinned import result_at

MOST_DAYS_OF_FILES = 10
"""More new days than this are a back-fill, which writes only the last day's files."""


def calculate(workspace: Workspace, run: Run) -> Finish:
    result = result_at(workspace.database, run.pinned)
    with workspace.database.reading() as session:
        draft = draft_of(result, product_named(session, run.product).last_day)
    content = draft.model_dump_json().encode()

    def finish(turn: Turn) -> str:
        store_draft(turn.session, run.number, content)
        turn.advance()
        return f"{len(result.days)} dates from {result.days[0]}; {draft.last_figure} on {draft.last_day}"

    return finish


def draft_of(result: Result, last_published: date | None) -> Draft:
    _refuse_impossible_levels(result)
    count = len(result.days)
    new = count - int(np.searchsorted(result.days, to_day(last_published), "right")) if last_published else count
    final = int(np.searchsorted(result.days, result.final_through, "right")) - 1
    rows = range(count - (new if last_published and 0 < new <= MOST_DAYS_OF_FILES else 1), count)
    figure, change = _headline(result)
    return Draft(
        last_day=to_date(result.days[-1]),
        final_through=to_date(result.final_through),
        complete_through=to_date(complete_through(result)),
        level_columns=result.level_columns,
        restricted=result.restricted,
        about=about(result.definition),
        indicative=any(getattr(rules, "indicative", None) for _, rules in result.definition.eras),
        monthly=isinstance(result.definition, MonthlyIndex),
        files={to_date(result.days[row]): day_files(result, row) for row in sorted({max(final, 0), *rows})},
        announcements=[_announced(result, one) for one in result.announcements()],
        last_figure=figure,
        last_change=change,
        tables={name: PackedTable.of(result.table(name)) for name in result.published},
    )


def _refuse_impossible_levels(result: Result) -> None:
    for column in result.level_columns:
        if not (finite := np.isfinite(result.table("levels").columns[column])).all():
            day = result.days[~finite][0]
            raise CalculationError(
                f"The level of {day} is not a number. Look at that day's closes and FX rates, and load corrected ones."
            )


def _headline(result: Result) -> tuple[str, float | None]:
    """The last level and its change; for a composite, its last month's gross return."""
    if not result.level_columns:
        gross = result.table("monthly").columns["gross"][-1:]
        return "".join(f"{text}%" for text in fixed_texts(gross * 100, 2) if text), None
    table, column = result.table("levels"), result.level_columns[0]
    levels = table.columns[column][-2:]
    change = float(levels[1] / levels[0] - 1) if len(levels) == 2 and levels[0] else None
    return fixed_texts(levels, table.decimals[column])[-1], change


def _announced(result: Result, announcement: Announcement) -> Announced:
    schedule = result.definition.as_of(announcement.day).schedule
    at = instant(announcement.day, schedule.announce, schedule.timezone) if schedule and schedule.announce else None
    text = announcement.text + (f"\n\n{announcement.table.csv()}" if announcement.table else "")
    return Announced(key=announcement.key, subject=announcement.subject, text=text, not_before=at)
