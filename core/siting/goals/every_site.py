"""`all`: a station at every ticked site, as in the paper."""

from core.siting.goals.goal import FixedGoal, Siting


class EverySite(FixedGoal):
    label = "Every ticked site"

    def in_words(self, siting: Siting) -> str:
        return "Every ticked site opens, so there was nothing to choose."
