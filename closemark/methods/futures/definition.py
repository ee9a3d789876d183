"""The keys of a rolling futures index."""

import re
from calendar import month_name
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from closemark.base.arrays import to_day
from closemark.definitions.base import IndexDefinition
from closemark.definitions.checks import Check
from closemark.definitions.fields import Name
from closemark.methods.futures.contracts import MONTH_CODES, contract_id, delivery_month, month_number
from closemark.methods.unfollowed import UnfollowedChecks


def _contract_table(codes: tuple[str, ...]) -> tuple[str, ...]:
    if len(codes) != 12:
        raise ValueError(f"has {len(codes)} entries. Give one for each month, January to December.")
    for month, code in enumerate(codes):
        named = f'"{code}" for {month_name[month + 1]}'
        if not re.fullmatch(rf"[{MONTH_CODES}]\+{{0,9}}", code):
            raise ValueError(f'{named} is no contract. Use one of {" ".join(MONTH_CODES)}, with "+" for next year\'s.')
        if delivery_month(codes, month) < month:
            raise ValueError(f'{named} has expired by then. Write "{code}+" for next year\'s.')
    return codes


ContractTable = Annotated[tuple[str, ...], AfterValidator(_contract_table)]


class RollChecks(UnfollowedChecks):
    """The limit and outcome of each check, those of the roll among them."""

    roll_delayed: Check = Check(outcome="warn")
    """A step of the roll waits for a price. Default: warn."""
    roll_unfinished: Check = Check(outcome="hold")
    """A roll still waits `roll_wait` days after it was to end. Default: hold."""


class FuturesDefinition(IndexDefinition):
    """The excess return of a rolling futures position."""

    DECISIONS: ClassVar[tuple[str, ...]] = ("postpone-rebalance",)

    method: Literal["futures"]
    root: Name
    """What the contracts' ids start with. The month's letter and the year follow: "TY" gives TYH2021."""
    active: ContractTable
    """The contract held as each month begins, January to December: its letter, and "+" for next year's."""
    next: ContractTable
    """The contract that the active one rolls into, written in the same way."""
    roll_days: int = Field(5, ge=1, le=60)
    """How many calculation days the roll takes. They are the last before the active contract's first notice day."""
    skip_early_closes: bool = False
    """Whether half days are left out of the count of roll days."""
    roll_wait: int = Field(10, ge=0, le=250)
    """Calculation days after the last roll day for which a step waits for both contracts' prices. After that the
    roll cannot finish: what is left moves at the active contract's last close, with a finding."""
    checks: RollChecks = Field(default_factory=RollChecks)
    """The limit and outcome of each check."""

    @model_validator(mode="after")
    def _tables_agree(self) -> Self:
        for month in range(12):
            held, following = delivery_month(self.active, month), delivery_month(self.active, month + 1)
            now, then = month_name[month + 1], month_name[(month + 1) % 12 + 1]
            if following < held:
                raise ValueError(f'active goes back to an earlier contract in {then}. Look for a missing "+".')
            if following != held and delivery_month(self.next, month) != following:
                wanted = MONTH_CODES[following % 12] + "+" * (following // 12)
                raise ValueError(
                    f'next has "{self.next[month]}" for {now}, which is not the contract that active has for {then}. '
                    f'Write "{wanted}" there, or change active.'
                )
        return self

    def named_ids(self) -> set[str]:
        return {contract_id(self.root, delivery_month(self.active, month_number(to_day(self.base_date))))}

    @property
    def roll_rules(self) -> object:
        """The keys that decide what is held."""
        return self.root, self.active, self.roll_days, self.skip_early_closes, self.roll_wait
