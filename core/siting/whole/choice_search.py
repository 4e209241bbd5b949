"""The search where drivers choose. Exact designs are slow, so each also corrects the next round's estimate."""

import numpy as np

from core.runtime.threads import THREADS
from core.siting.whole.annealing import Schedule
from core.siting.whole.records import Drives, Model
from core.siting.whole.search import Ranked, Search
from core.siting.whole.start import completed

_MOST_ENUMERATED = 6  # free sites
_ROUNDS = 4
_MOVES_A_STATION, _MOST_MOVES, _LATER_SHARE = 2_500, 24_000, 0.35
_FIRST_STRETCH, _STRETCH_STEP = 1.0, 1.12  # of the stations' room, by which the estimate is made to agree
_EXACT_WORK = 60  # stations designed in the last descent


class ChoiceSearch(Search):
    """A search whose estimate shares drivers out as they would choose."""

    _stretch = _FIRST_STRETCH

    @property
    def can_enumerate(self) -> bool:
        return int((~self.tables.required).sum()) <= _MOST_ENUMERATED

    def anneal(self) -> Ranked:
        """Return the best exact design of a few rounds, whose estimates allow the stations more or less."""
        model = self._model(self.tables.access_drives)
        starts = [completed(model._replace(drives=self._residual(model)), np.empty(0, dtype=int))] * THREADS
        moves = self.effort * min(_MOVES_A_STATION * (len(starts[0]) + 1), _MOST_MOVES)
        schedule, step, was_short = Schedule(int(moves), hottest=0.06, coldest=0.003), _STRETCH_STEP, None
        for _ in range(_ROUNDS):
            found = self._chains(model, starts, schedule)
            latest = self._exact(found[0].layout)
            is_short = bool(latest.rank.unserved or latest.rank.worst_unserved)
            if self.terms.rationed or not self._in_time() or (is_short and found[0].score.unserved > 0):
                break
            step = step**0.5 if was_short not in (None, is_short) else step
            self._stretch, was_short = self._stretch / step if is_short else self._stretch * step, is_short
            model, starts = self._model(model.drives), [each.layout for each in found]
            schedule = Schedule(int(_LATER_SHARE * moves), hottest=0.025, coldest=0.003)
        return self._descend(model, min(self._ranked.values()))

    def _tries(self, stations: int) -> int:
        return int(self.effort * _EXACT_WORK / (stations + 1))

    def _model(self, drives: Drives) -> Model:
        model = super()._model(drives)
        return model._replace(pulls=self.tables.pulls, terms=self.terms._replace(stretch=self._stretch))

    def _residual(self, model: Model) -> Drives:
        """Return the drives with only the share of the arrivals that existing chargers leave, for a first layout."""
        return model.drives._replace(arrivals=model.drives.arrivals * model.pulls.share_here)
