"""`count`: a set number of stations, placed for the least driving (the p-median problem)."""

from collections.abc import Iterator

from core.design.design import Design
from core.runtime.errors import InputError
from core.runtime.words import Note, counted
from core.siting.goals.goal import Siting
from core.siting.goals.location import LocationGoal


class Count(LocationGoal):
    label = "A set number"
    own_settings = ("siting.count",)

    @property
    def count(self) -> int:
        return min(self.settings.count, len(self.required))

    def check(self) -> None:
        super().check()
        if self.required.sum() > self.count:
            raise InputError(
                Note(
                    f"{self.required.sum()} sites are required or already built, which is more than the "
                    f"{self.count} stations asked for. Ask for more stations, or untick some of them.",
                    f"Ask for {self.required.sum()} stations",
                    {"siting.count": int(self.required.sum())},
                )
            )
        self.check_size(self.count)

    def broken_rule(self, design: Design) -> str | None:
        miscounted = len(design.stations) != self.count
        fault = f"there are {len(design.stations)} stations, not {self.count}" if miscounted else None
        return super().broken_rule(design) or fault

    def notes(self, design: Design, siting: Siting) -> Iterator[str]:
        if self.settings.count > self.count:
            yield Note(
                f"{self.settings.count:,} stations were asked for, but only {counted(self.count, 'ticked site')} "
                "can take one. Tick more sites.",
                "Choose sites",
                see="sites.kinds",
            )
        yield from super().notes(design, siting)
