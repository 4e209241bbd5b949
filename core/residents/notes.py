"""What a planner should know of the kerbside chargers, and of kerbside settings that do nothing in this plan."""

from collections.abc import Iterator

from core.demand.place import leaves_out_slow_charging
from core.residents.addresses import UNNAMED
from core.residents.kerbside import Kerbside
from core.residents.population import Population
from core.runtime.words import Note, counted, money
from core.scenario import Scenario
from core.scenario.fillable import was_filled
from core.scenario.presets import REALISTIC
from core.scenario.residents import ResidentSettings
from core.scenario.units import Units

MANY_PORTS = 12  # more than one stretch of kerb, or one low-voltage connection, usually takes
_FEW_PORTS = REALISTIC.settings["residents.max_ports"]
_ROUNDING_PCT = 1e-6
_FOR_KERBSIDE_ALONE = (
    *("walk_m", "max_ports", "apart_m", "budget", "budget_pct", "required", "excluded", "cars_per_home", "km_per_day"),
    *("kerbside_share_pct", "traffic_share_pct", "arrivals", "hours_per_charge", "kwh_per_charge", "port_kw"),
    *("free_port_pct", "port_cost", "connection_cost"),
)


def kerbside_notes(kerbside: Kerbside, scenario: Scenario) -> Iterator[str]:
    """Where the chargers fall short of what was asked, and what they rest on."""
    settings = kerbside.settings
    if kerbside.cut_to is None:
        yield from _shortfall_notes(kerbside, scenario.place.in_units)
    else:
        yield _cut_note(kerbside, kerbside.cut_to, scenario.costs.currency)
    crowded = int(((kerbside.ports > MANY_PORTS) & (kerbside.ports_to_add > 0)).sum())
    if crowded and settings.max_ports is None:
        yield Note(
            f"Kerbside chargers that need more than {MANY_PORTS} ports: {crowded:,}, "
            f"the largest {kerbside.ports.max():,}. "
            "Ask for more chargers, or spread those ports along the nearby streets.",
            f"At most {_FEW_PORTS} ports a place",
            {"residents.max_ports": _FEW_PORTS},
        )
    unnamed = sum(place.street == UNNAMED and not place.existing_ports for place in kerbside.places)
    if unnamed and settings.max_ports is not None:
        yield f"New kerbside places on streets that the map does not name: {unnamed:,}."
    if kerbside.population.kerbside_column != "homes_without_parking":
        yield (
            f"Kerbside chargers are placed to cover {kerbside.whom}, and sized as if {settings.without_parking_pct:g} "
            "% of homes everywhere had no parking. A count of those homes would place them better."
        )


def _cut_note(kerbside: Kerbside, cut_to: float, currency: str) -> Note:
    settings = kerbside.settings
    if settings.chargers is None:
        asked = f"the {settings.cover_pct:g} % target"
    elif kerbside.new_places == settings.chargers:
        asked = "the ports that they need"
    else:
        asked = f"the {settings.chargers:,} places asked for"
    by_own_budget = cut_to == settings.budget
    return Note(
        f"The budget leaves kerbside chargers {money(cut_to)} {currency}. That buys "
        f"{counted(kerbside.new_places, 'new place')} and covers {100 * kerbside.layout.share:.1f} % of "
        f"{kerbside.whom}, short of {asked}.",
        "Set their budget" if by_own_budget else "Set their share",
        see="residents.budget" if by_own_budget else "residents.budget_pct",
    )


def _shortfall_notes(kerbside: Kerbside, units: Units) -> Iterator[str]:
    settings, layout = kerbside.settings, kerbside.layout
    walk, apart = units.whole(settings.walk_m, "m"), units.whole(settings.apart_m, "m")
    if settings.cover_pct is not None and 100 * layout.share < settings.cover_pct - _ROUNDING_PCT:
        see = "residents.chargers"
        if 100 * layout.most_share >= settings.cover_pct - _ROUNDING_PCT:
            cause = "Clear the number of chargers to get the fewest that do."
        elif settings.max_ports is None:
            cause = f"Only {100 * layout.most_share:.1f} % have any possible place within {walk}."
        else:
            see = "residents.walk_m"
            cause = (
                f"Places of up to {counted(settings.max_ports, 'port')}, {apart} apart, "
                f"run out at {100 * layout.most_share:.1f} % within a walk of {walk}."
            )
        yield Note(
            f"Kerbside chargers cover {100 * layout.share:.1f} % of {kerbside.whom}, "
            f"short of the {settings.cover_pct:g} % target. {cause}",
            "Set the number" if see == "residents.chargers" else "Set the walk",
            see=see,
        )
    if settings.chargers is not None and kerbside.new_places < settings.chargers:
        gain = "shorten nobody's walk" if settings.max_ports is None else "cover no more homes"
        yield (
            f"{kerbside.new_places:,} of the {settings.chargers:,} kerbside chargers were placed: another would {gain}."
        )


def idle_setting_notes(scenario: Scenario, population: Population | None) -> Iterator[str]:
    """A note for each reason why settings that the planner has changed do nothing in this plan."""
    settings = scenario.residents
    counted_in_zones = population.columns if population else {}
    idle: dict[str, list[str]] = {}
    if "homes_without_parking" in counted_in_zones:
        idle["the zones count homes without parking"] = ["without_parking_pct"]
    if "homes" in counted_in_zones:
        idle["the zones count homes"] = ["people_per_home"]
    if not settings.kerbside:
        idle["no number or target of kerbside chargers is set"] = [*_FOR_KERBSIDE_ALONE]
    else:
        if settings.chargers is not None:
            idle["a number of kerbside chargers is set"] = ["cover_pct"]
        if settings.max_ports is None:
            idle["a place may have any number of ports"] = ["apart_m"]
        if scenario.siting.goal != "budget":
            idle["the goal has no budget to share"] = ["budget_pct"]
        if leaves_out_slow_charging(scenario):
            idle["the stations' demand already leaves out slow charging"] = ["traffic_share_pct"]
    for reason, names in idle.items():
        if titles := "; ".join(_changed(scenario, names)):
            yield f"Settings that do nothing in this plan, since {reason}: {titles}."


def _changed(scenario: Scenario, names: list[str]) -> Iterator[str]:
    """The titles of those settings that are the planner's: no default, preset's value or country's price."""
    for name in names:
        field = ResidentSettings.model_fields[name]
        usual = (field.default, REALISTIC.settings.get(f"residents.{name}", field.default))
        if getattr(scenario.residents, name) not in usual and not was_filled(scenario, f"residents.{name}"):
            yield str(field.title)
