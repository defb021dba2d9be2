"""A visitor's grid and settings, and the rules by which they change.

What the visitor has set stays as long as it fits. Whatever has to give way is named in `notices`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from gridsplit.errors import InputError
from gridsplit.grid.bundled import BUNDLED, bundled_grid, bundled_name
from gridsplit.grid.grid import Grid
from gridsplit.language import _
from gridsplit.language.words import count_of
from gridsplit.model.parameters import LAMBDA_NAMES, PARAMETERS
from gridsplit.model.problem import Problem
from gridsplit.model.threshold import starting_threshold
from gridsplit.runs.storage.store import Workspace
from gridsplit.solvers.edits import anchor_of
from gridsplit.solvers.registry import DEFAULT_SOLVER
from gridsplit.solvers.result import Result
from gridsplit.solvers.task import Task
from gridsplit.studies.batch import Batch
from gridsplit.workspace.settings import (
    DEFAULTS,
    FIRST_SCREEN,
    SYNTHETIC,
    Settings,
    idle_lambdas,
    lambda_context,
    parameters_of,
    same_grid,
    settings_for,
    surplus_of,
)

# The value of `shown` for the visitor's own edit, which is `moves` made to the result `edited`.
EDIT = "edit"
NOTHING_SHOWN: Settings = {"shown": None, "edited": None, "moves": []}
# A roomful of visitors who press Solve should not each queue for a whole comparison.
_IN_A_CROWD: Settings = {"solvers": [DEFAULT_SOLVER], "time_limit": 1.0}


@dataclass(frozen=True, eq=False)
class Setup:
    """`source` is the grid that `grid` was filtered or cut from."""

    settings: dict[str, Any]
    grid: Grid
    source: Grid
    notices: tuple[str, ...] = ()

    @classmethod
    def opened(cls, saved: Workspace, is_host: bool = True) -> "Setup":
        """Only someone with nothing stored gets the first screen's settings."""
        settings = {
            **(DEFAULTS if saved.settings or saved.grid else FIRST_SCREEN),
            **({} if is_host else _IN_A_CROWD),
            **NOTHING_SHOWN,
            "jobs": {},
            **saved.settings,
        }
        if settings["moves"] and not settings["edited"]:
            settings.update(edited=settings["shown"], shown=EDIT)
        grid = saved.grid or bundled_grid(settings.get("bundled") or next(iter(BUNDLED)))
        settings["grid"] = _described(grid)
        settings["lambdas_for"] = settings["lambdas_for"] or lambda_context(settings)
        return cls(settings, grid, saved.source_grid or grid)

    def stored(self) -> Workspace:
        name = bundled_name(self.grid)
        source = None if self.source is self.grid else self.source
        return Workspace(self.settings | {"bundled": name}, None if name else self.grid, source)

    @property
    def borrowed(self) -> bool:
        """Whether the grid came with an example or a run, and not by the visitor's own choice."""
        return bool(self.settings.get("borrowed"))

    @property
    def has_own_grid(self) -> bool:
        return not (self.borrowed or self.source.synthetic or bundled_name(self.source))

    def outranks(self, aside: "Setup | None") -> bool:
        """Whether to set this one aside in place of that. An upload is the harder to redo."""
        return not self.borrowed and (self.has_own_grid or not (aside and aside.has_own_grid))

    def changed(self, **changes: Any) -> "Setup":
        """λ hold for the problem on which they are set. K is set with them, as their scale."""
        settings = self.settings | changes
        is_set = changes.keys() & set(LAMBDA_NAMES)
        goes_with_them = changes.keys() == {"slack_bits"} and not idle_lambdas(self.settings)
        if (is_set or goes_with_them) and "lambdas_for" not in changes:
            settings["lambdas_for"] = lambda_context(settings)
        return replace(self, settings=settings)

    def suggested_threshold(self) -> float:
        surplus = surplus_of(self.settings, self.grid)
        return starting_threshold(self.grid, surplus, self.settings["zones"])

    def with_scenario(self, name: str) -> "Setup":
        return self.changed(scenario=name)._refitted(self, is_other_grid=False, given={})

    def with_grid(
        self, grid: Grid, source: Grid | None = None, scenario: str | None = None, **given: Any
    ) -> "Setup":
        """On another grid, with the `given` settings.

        `scenario` defaults to the one in use if it fits, and else to the grid's own.
        """
        source, old = source or grid, self.settings
        is_related, is_other = same_grid(source, self.source), not same_grid(grid, self.grid)
        if scenario is None:
            scenario = old["scenario"]
            if scenario not in grid.scenarios and not (is_related and scenario == SYNTHETIC):
                scenario = _main_scenario(grid)
        jobs = {kind: job for kind, job in old["jobs"].items() if kind != Batch.kind}
        new = replace(self, grid=grid, source=source).changed(
            **NOTHING_SHOWN,
            scenario=scenario,
            jobs=jobs,
            example=None,
            borrowed=False,
            grid=_described(grid),
        )
        if not is_related:
            new = new.changed(zone_names={})
        if is_related and scenario == SYNTHETIC != old["scenario"] and not grid.synthetic:
            new = new._noting(
                _("The surplus in use does not cover this grid, so it is now synthetic.")
            )
        if is_other:
            new = new._without_stale_pins(is_related)._without_stale_rules(is_related)
        if "zones" not in given and old["zones"] > grid.size:
            new = new.changed(zones=grid.size)._noting(
                _(
                    "P was {old}, and is now {size}: the grid has no more substations.",
                    old=old["zones"],
                    size=grid.size,
                )
            )
        new = new._refitted(self, is_other_grid=is_other, given=given)
        return new._with_given(given, old)

    def with_tasks(self, tasks: Sequence[Task]) -> "Setup":
        """With the grid and controls of a run. Solvers are added to the list, and none dropped."""
        found, grid = settings_for(tasks)
        old = self.settings
        if "solvers" in found:
            found["solvers"] = list(dict.fromkeys([*old["solvers"], *found["solvers"]]))
            found["options"] = old["options"] | found["options"]
        pins = tasks[0].problem.pins
        if pins and pins == parameters_of(old | {"zones": found["zones"]})["pins"]:
            found |= {name: old[name] for name in ("pins", "anchors")}
        new = self.changed(
            **found, **NOTHING_SHOWN, example=None, borrowed=True, grid=_described(grid)
        )
        if not same_grid(grid, self.grid):
            # Its result would be drawn on the new grid, until another solve has begun.
            new = new.changed(jobs=old["jobs"] | {Batch.kind: None})
        return new if grid is self.grid else replace(new, grid=grid, source=grid)

    def with_pin(self, vertex: int, result: Result | None) -> "Setup":
        """Pin a substation to its zone in that result; with no result, unpin it.

        Zone numbers mean nothing to a solver, so the zone's middle is pinned along with it.
        """
        name = self.grid.ids[vertex]
        pins = {other: zone for other, zone in self.settings["pins"].items() if other != name}
        anchors = {a: z for a, z in self.settings["anchors"].items() if a != name}
        anchors = {other: zone for other, zone in anchors.items() if zone in pins.values()}
        if result is None or result.labels is None or result.labels[vertex] < 0:
            return self.changed(pins=pins, anchors=anchors)
        zone = int(result.labels[vertex])
        return self.changed(pins=pins | {name: zone}, anchors=anchors).with_anchor(zone, result)

    def with_anchor(self, zone: int, result: Result) -> "Setup":
        """With the middle of that zone of the result as its anchor."""
        anchors = {other: held for other, held in self.settings["anchors"].items() if held != zone}
        if (anchor := anchor_of(result, zone, besides=self.settings["pins"])) is not None:
            anchors[self.grid.ids[anchor]] = zone
        return self.changed(anchors=anchors)

    def _noting(self, notice: str) -> "Setup":
        return replace(self, notices=(*self.notices, notice))

    def _without_stale_pins(self, is_related: bool) -> "Setup":
        known = set(self.grid.ids) if is_related else set()
        pins, anchors = (
            {vertex: zone for vertex, zone in self.settings[name].items() if vertex in known}
            for name in ("pins", "anchors")
        )
        new = self.changed(pins=pins, anchors=anchors)
        if lost := len(self.settings["pins"]) - len(pins):
            return new._noting(
                _("Removed {pins} on substations of the last grid.", pins=count_of(lost, "pin"))
            )
        return new

    def _without_stale_rules(self, is_related: bool) -> "Setup":
        known, old = set(self.grid.ids) if is_related else set(), self.settings
        pairs = self.grid.pairs if known and old["never_cut"] else self.grid.pairs[:0]
        lines = {frozenset(self.grid.ids[end] for end in pair) for pair in pairs}
        together = ([vertex for vertex in each if vertex in known] for each in old["together"])
        kept = {
            "keep_whole": {v: region for v, region in old["keep_whole"].items() if v in known},
            "together": [each for each in together if len(each) > 1],
            "never_cut": [ends for ends in old["never_cut"] if frozenset(ends) in lines],
            "apart": [vertex for vertex in old["apart"] if vertex in known],
        }
        if all(kept[name] == old[name] for name in kept):
            return self
        return self.changed(**kept)._noting(_("Removed the rules on substations of the last grid."))

    def _refitted(self, before: "Setup", is_other_grid: bool, given: Settings) -> "Setup":
        """Adapt the settings that have a unit, or that need data which may now be missing."""
        new, was = self, before.settings
        scenario = self.grid.scenarios.get(self.settings["scenario"])
        old_scenario = before.grid.scenarios.get(was["scenario"])
        if scenario and (old_scenario is None or old_scenario.hours != scenario.hours):
            # Rows of other hours mean nothing here. With a limit k, most solvers take one hour.
            new = new.changed(hours=None if was["threshold"] is None else [0])
            if old_scenario and was["hours"] != new.settings["hours"] and len(scenario.hours) > 1:
                chosen = _("its first is") if new.settings["hours"] else _("all of them are")
                new = new._noting(
                    _("This surplus has other hours, so {chosen} now chosen.", chosen=chosen)
                )
        try:
            surplus_of(new.settings | {"scale": {}}, new.grid).scaled(**was["scale"])
        except InputError:
            new = new.changed(scale={})._noting(
                _("The what-if is off: this surplus cannot take it.")
            )
        surplus, old_unit = surplus_of(new.settings, new.grid), surplus_of(was, before.grid).unit
        if surplus.unit != old_unit:
            new = new._in_unit(surplus.unit, old_unit)
        limit = new.settings["threshold"]
        if is_other_grid and limit is not None and limit < surplus.smallest_threshold:
            new = new.changed(threshold=new.suggested_threshold())
        if (limit := new.settings["threshold"]) != was["threshold"] and "threshold" not in given:
            new = new._noting(
                _(
                    "The surplus limit k was {amount}, which does not fit this surplus. It is "
                    "now {amount2}.",
                    amount=_amount(was["threshold"], old_unit),
                    amount2=_amount(limit, surplus.unit),
                )
            )
        for name, notice in (
            ("line_weight", _("Every line now costs the same")),
            ("balance", _("Zones are now balanced by substations")),
            ("sharing", _("Sharing is now off")),
        ):
            if name not in given and (reason := new._refusal_of(name)):
                new = new.changed(**{name: DEFAULTS[name]})._noting(f"{notice}. {reason}")
        return new

    def _in_unit(self, unit: str, old_unit: str) -> "Setup":
        """k and the capacity are kept for each unit, so that going back restores them."""
        own = {n: self.settings[n] for n, each in PARAMETERS.items() if each.in_surplus_unit}
        kept = self.settings.get("by_unit", {}) | {old_unit: own}
        values = dict(kept.get(unit, dict.fromkeys(own)))
        if own["threshold"] is None:
            values["threshold"] = None
        elif values["threshold"] is None:
            values["threshold"] = self.suggested_threshold()
        new = self.changed(by_unit=kept, **values)
        if own["capacity"] != values["capacity"] and self.settings["sharing"] != "none":
            old = _amount(own["capacity"], old_unit, _("their ratings"))
            return new._noting(
                _("The lines' capacity was {old}, which does not fit this surplus.", old=old)
            )
        return new

    def _refusal_of(self, name: str) -> str:
        """Why the grid or surplus cannot have this setting, if it cannot."""
        if self.settings[name] == DEFAULTS[name]:
            return ""
        surplus = surplus_of(self.settings, self.grid)
        values: dict[str, Any] = {name: self.settings[name], "threshold": None}
        if name == "sharing":
            values.update(threshold=surplus.values.max(), capacity=self.settings["capacity"])
        try:
            Problem(self.grid, surplus, zones=1, **values)
        except InputError as error:
            return str(error).split(". ")[0].rstrip(".") + "."
        return ""

    def _with_given(self, given: Settings, old: Settings) -> "Setup":
        new = self.changed(**given)
        if changes := [name for name in PARAMETERS if name in given and given[name] != old[name]]:
            words = ", ".join(PARAMETERS[name].words(given[name]) for name in changes)
            return new._noting(_("Set for this grid: {words}.", words=words))
        return new


def _described(grid: Grid) -> str:
    return f"{grid.name} with {count_of(grid.size, 'substation')}"


def _main_scenario(grid: Grid) -> str:
    first: str = FIRST_SCREEN["scenario"]
    return first if first in grid.scenarios else next(iter(grid.scenarios), SYNTHETIC)


def _amount(value: float | None, unit: str, unset: str = "unset") -> str:
    return unset if value is None else f"{value:g} {unit}".strip()
