"""What a method gives the contract suite: `sample(seed)` in samples/<method>.py returns a Sample."""

from dataclasses import dataclass, field

import closemark


@dataclass(frozen=True)
class Sample:
    definition: str  # TOML
    frames: dict  # long data frames by kind, with a datetime `date` column; small, and different for each seed
    parts: tuple = ()  # TOML of the products that it is built on
    files: dict = field(default_factory=dict)  # the text of the files that the definition names
    split_id: str | None = None  # a held instrument with no actions, which the suite splits
    split_finding: str | None = None  # or else, for a method that follows no splits, the finding that holds the run
    ceiling: float | None = None  # the highest weight after any rebalance, where a cap binds
    unfunded: tuple = ()  # ids that are no part of the 100%
    flat: bool = True  # whether constant prices and FX, with no actions and events, give a constant level

    def read(self):
        definition = closemark.parse_definition(self.definition)
        if self.files:
            definition = definition.with_files(self.files)
        parts = [closemark.parse_definition(text) for text in self.parts]
        return definition.with_parts({part.id: part for part in parts})

    def calculate(self, frames=None, through=None, decisions=()):
        data = closemark.MarketData(**(frames or self.frames), decisions=decisions)
        return closemark.calculate(self.read(), data, through)
