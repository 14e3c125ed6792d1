"""The `Case`: an instance together with everything that it needs, read and checked. Every later stage works on one."""

import operator
import pickle
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, cast

from component_models.model import Array
from up_platform.base.portable import Portable
from up_platform.base.solver_lookup import find_solver
from up_platform.base.version import code_digest
from up_platform.inputs.bills.site import SiteBills, place_bills, retrofitted_shapers, shaping_buildings
from up_platform.inputs.blocks import Block, make_blocks
from up_platform.inputs.external import check_external, external_models, register_building_model
from up_platform.inputs.grid import GridConnection, find_connection
from up_platform.inputs.hot_water import split_faults
from up_platform.inputs.leap_day import with_leap_day_notes
from up_platform.inputs.linked import LinkedFiles
from up_platform.inputs.net_meters import NetMeters, as_written, find_net_meters, with_surplus
from up_platform.inputs.physics_checks import check_idle_actuators, unit_faults
from up_platform.inputs.retrofits import with_retrofits
from up_platform.inputs.samples import check_samples, check_tariff
from up_platform.inputs.series.profile import Profile
from up_platform.inputs.site_weather import WeatherUser, latitude_deg, read_site_weather, time_zone, weather_needs
from up_platform.inputs.tariffs import load_tariff, price_profile
from up_platform.inputs.weather.year import Weather
from up_platform.tariffs.tariff import PRICES, Tariff
from up_schema.calendar import Calendar
from up_schema.catalogue.retrofit import APPLIED, NO, YES
from up_schema.checks.control import is_single_level
from up_schema.checks.passes import check_data
from up_schema.diagnostics import Diagnostic, Findings, Location
from up_schema.instance import Component, Instance
from up_schema.network import Network
from up_schema.purchases import with_range_variables
from up_schema.resolve import Overrides, apply_overrides, calendar_of, effective, in_hemisphere, simulation_type
from up_schema.retrofits import before_retrofits
from up_schema.retrofitting import covering_sets, retrofits_in, unretrofitted
from up_schema.rules.conflicts import check_logic
from up_schema.rules.parser import ParsedRules
from up_schema.values import SeriesFile
from up_schema.variables import is_planned, searched, with_all_in_use


@dataclass(frozen=True)
class Description:
    """The parts of a case that stay the same when a parameter changes. Only net meters may add arcs to its network."""

    network: Network
    rules: ParsedRules
    library: Instance | None
    files: LinkedFiles
    # The files of the instance and its library.
    paths: tuple[Path, ...]
    diagnostics: tuple[Diagnostic, ...]

    def following(self, instance: Instance) -> "Description":
        """Returns the description with a network that knows the parameters of this instance."""
        return replace(self, network=self.network.following(instance))


@dataclass(frozen=True)
class Case:
    """A checked instance with its calendar, tariffs, weather and bills.

    A case never changes. Its methods return new cases, which share the files that have been read.
    """

    description: Description
    instance: Instance
    calendar: Calendar
    blocks: list[Block]
    tariffs: dict[str, Tariff]
    weather: Weather | None
    # The weather sensors that models and rules read.
    weather_columns: frozenset[str]
    paths: tuple[Path, ...]
    diagnostics: tuple[Diagnostic, ...]
    bills: SiteBills
    # `instance` has an added producer, with its arcs, for each of these.
    net_meters: tuple[NetMeters, ...] = ()
    # Cases that between them take every retrofit that is left to the run. They serve only for checks.
    trials: tuple["Case", ...] = ()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Case":
        """Returns the case itself, since it never changes."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the classes of external building models too, since they may be registered only in this process."""
        models = {name: Portable(model) for name, model in external_models(self.instance).items()}
        return _unpickled, (code_digest(), models), self.__dict__

    def changed(self, overrides: Overrides, where: Location, findings: Findings, with_faults: bool = True) -> "Case":
        """Returns the case with these parameters changed, and checked again. Files that they name are read if need be.

        If `with_faults` is false, the models' own checks of their parameters are left to the caller.
        """
        named = (v.path if isinstance(v, SeriesFile) else v for own in overrides.values() for v in own.values())
        files = self.description.files.renewed({path for path in named if isinstance(path, Path)})
        description, instance = replace(self.description, files=files), as_written(self.instance)
        if self.net_meters:
            description = replace(description, network=Network(instance))
        return build_case(description, apply_overrides(instance, overrides, where), findings, with_faults)

    def varied(self, overrides: Overrides) -> "Case":
        """Returns the case with these parameters changed, but unchecked.

        The values must be valid and need no new file.
        """
        return self.holding(apply_overrides(self.instance, overrides, self.instance.location)) if overrides else self

    def holding(self, instance: Instance) -> "Case":
        """Returns the case with another instance in place of its own. It is not checked, and the arcs are kept."""
        description = self.description.following(instance)
        return replace(
            self, description=description, instance=instance, blocks=make_blocks(instance, description.network)
        )

    def alone(self, names: Iterable[str], rules: ParsedRules) -> "Case":
        """Returns a case of only these components, without arcs or tariffs, in which all load is served.

        The buildings still know which of their needs a plant meets.
        """
        components = {name: self.instance.named[name] for name in names}
        controls = tuple(control for control in self.instance.control_variables if control.component in components)
        case = self.holding(
            replace(self.instance, components=tuple(components.values()), arcs=(), control_variables=controls)
        )
        description = replace(self.description, network=Network(case.instance), rules=rules)
        return replace(case, description=description, tariffs={})

    def only(self, members: Collection[str]) -> "Case":
        """Returns a case of only these components, with the arcs among them and the rules that act on them.

        Every source stays, since rules may read its price. A building keeps its retrofits.
        """
        whole, kept = self.instance, {*members, *self.tariffs}
        kept |= {retrofit.name for retrofit in retrofits_in(whole) if retrofit.parameters["Building"] in kept}
        instance = replace(
            whole,
            components=tuple(component for component in whole.components if component.name in kept),
            arcs=tuple(arc for arc in whole.arcs if arc.sender in kept and arc.receiver in kept),
            design_variables=tuple(v for v in whole.design_variables if v.component in members),
            control_variables=tuple(v for v in whole.control_variables if v.component in members),
        )
        sets = (
            tuple(replace(r, assignments=tuple(a for a in r.assignments if a.actuator.component in kept)) for r in own)
            for own in self.description.rules.sets
        )
        rules = ParsedRules(tuple(rule_set for rule_set in sets if any(rule.assignments for rule in rule_set)))
        description = replace(self.description, network=Network(instance), rules=rules)
        return replace(self, description=description).holding(instance)

    @cached_property
    def grid(self) -> GridConnection | None:
        """The connection to the public grid, if the site has one."""
        return find_connection(self.instance, self.description.network, self.tariffs)

    @property
    def is_genetic(self) -> bool:
        """Whether the simulation's Type and variables call for a genetic search."""
        return bool(searched(self.instance)) and not is_single_level(self.instance, self.description.rules)

    def given(self, component: str, name: str) -> float:
        """Returns a component's value of a numeric parameter, or NaN if it is absent or is a series."""
        block = next(block for block in self.blocks if component in block.place)
        return float(block.column(name)[block.place[component]])

    def giving(self, name: str) -> list[str]:
        """Returns the components that give this parameter or have a design variable for it, sorted by name."""
        varied = {variable.component for variable in self.instance.design_variables if variable.name == name}
        return sorted(varied | {c.name for c in self.instance.components if name in c.parameters})

    def profile(self, component: str, name: str, value: object) -> Profile | None:
        """Returns how this value of a component's parameter varies over the run, or None if it is constant.

        A load that comes from bills takes a run of the engine, so `compile.billed_loads` gives those.
        """
        files, tariff = self.description.files, self.tariffs.get(component)
        if tariff and name in PRICES:
            return price_profile(tariff, name, value, files, self.calendar)
        return files.profile(value, self.calendar)

    def by_step(self, source: str, name: str) -> Array:
        """Returns a source's parameter, such as its Price, for each step of the run."""
        value = effective(self.instance.named[source]).get(name)
        profile = self.profile(source, name, value)
        return profile.by_step(self.calendar) if profile else self.description.files.by_step(value, self.calendar)


def _unpickled(digest: str, models: Mapping[str, Portable]) -> Case:
    """Registers the external building models, and returns an empty case for pickle to fill."""
    if digest != code_digest():
        raise pickle.UnpicklingError("This was pickled by another version of urban-prosumer. Load the instance again.")
    for name, model in models.items():
        register_building_model(name, cast(type, model.wrapped))
    return Case.__new__(Case)


def build_case(description: Description, instance: Instance, outer: Findings, with_faults: bool = True) -> Case:
    """Checks an instance as it was written, reads the files that it names, and returns its case.

    Errors and warnings go to `outer`, and the case is fit to run only if there is no error. If `with_faults` is false,
    the models' own checks of their parameters are skipped, and so are those of retrofits that are yet to be chosen.
    """
    findings, files, rules = Findings(description.diagnostics), description.files, description.rules
    trials = tuple(build_case(description, own, findings) for own in _taking_each_choice(instance) if with_faults)
    instance, calendar = with_range_variables(instance), calendar_of(instance)
    instance = with_retrofits(instance, description.network.following(instance), rules, findings)
    description = description.following(instance)
    check_data(instance, description.network, rules, description.library, findings)
    files.keep_with_findings(("logic", calendar.whole_year()), partial(check_logic, instance, rules), findings)
    if calendar.hours < 1:  # Reported above; go on with a whole year.
        calendar = calendar.whole_year(calendar.step_minutes)
    paths, needs = list(description.paths), weather_needs(with_all_in_use(instance), rules)
    # Equipment may be sized for the buildings as they were, with the weather and the series that they had.
    before = before_retrofits(instance)
    needs = needs if before is instance else weather_needs(before, rules) | needs
    if shaping := shaping_buildings(instance):
        needs = (
            weather_needs(Instance((*shaping.values(), *retrofitted_shapers(instance, shaping))), ParsedRules(()))
            | needs
        )
    needs |= {name: WeatherUser(label) for name, label in check_external(instance, rules, findings).items()}
    weather = read_site_weather(instance, needs, files, paths, findings)
    earlier = [old for old, now in zip(before.components, instance.components, strict=True) if old is not now]
    as_they_are = tuple(unretrofitted(c) for c in instance.components if c.as_written and not c.kind.is_retrofit)
    earlier += as_they_are
    instance = in_hemisphere(instance, latitude_deg(instance, weather) < 0)
    calendar = replace(calendar, utc_offset_h=time_zone(instance, weather))
    components = [_with_series_read(own, files, calendar, paths, findings) for own in (*instance.components, *earlier)]
    if any(map(operator.is_not, components, instance.components)):
        instance = replace(instance, components=tuple(components[: len(instance.components)]))
    if weather and not findings.failed:
        findings.extend(split_faults(instance, weather, files, calendar))
    bills = place_bills(instance, description.network, calendar, files, findings)
    tariffs = {c.name: load_tariff(c, files, calendar, findings) for c in instance.components if c.kind.is_source}
    grid = find_connection(instance, description.network, tariffs)
    if simulation_type(instance) == "DRO":
        paths += check_samples(instance, calendar, files, findings)
        check_tariff(grid, findings)
    _check_solver(instance, findings)
    if net_meters := find_net_meters(instance, description.network, files, calendar, findings):
        instance = with_surplus(instance, description.network, grid, net_meters)
        description = replace(description, network=Network(instance))
    blocks = make_blocks(instance, description.network)
    for block in blocks:
        if with_faults:
            findings.extend(fault.diagnostic for fault in unit_faults(block, [{}], files, calendar))
        check_idle_actuators(block, rules, findings)
    for block in make_blocks(Instance(as_they_are), description.network) if with_faults else ():
        findings.extend(fault.diagnostic for fault in unit_faults(block, [{}], files, calendar))
    findings = with_leap_day_notes(findings, calendar)
    paths += [path for trial in trials for path in trial.paths]
    outer.extend(findings.sorted())
    return Case(
        description, instance, calendar, blocks, tariffs, weather, frozenset(needs), tuple(dict.fromkeys(paths)),
        tuple(findings.sorted()), bills, net_meters, trials,
    )  # fmt: skip


def _taking_each_choice(instance: Instance) -> Iterator[Instance]:
    """Yields instances with no retrofit left to choose, such that each of those is applied in one of them."""
    for taken in covering_sets(instance):
        values: Overrides = {own.name: {APPLIED: YES if own.name in taken else NO} for own in instance.undecided}
        yield apply_overrides(instance, values, instance.location)


def _with_series_read(
    component: Component, files: LinkedFiles, calendar: Calendar, paths: list[Path], findings: Findings
) -> Component:
    """Reads the series files of a component, and adds every file that it names to `paths`.

    A profile that is the output of a whole array gets that array's size as part of its unit, so that it scales when the
    size is changed. The component is returned with that unit.
    """
    for name, value in component.parameters.items():
        if isinstance(value, Path):
            paths.append(value)
        elif isinstance(value, SeriesFile):
            paths.append(value.path)
            if (read := files.check_series(component, name, calendar, findings)) != value:
                component = replace(component, parameters={**component.parameters, name: read})
    return component


def _check_solver(instance: Instance, findings: Findings) -> None:
    name = instance.simulation.parameters.get("Solver")
    if is_planned(instance) and isinstance(name, str) and find_solver(name) is None:
        message = f"Pyomo has no solver '{name}' here. Install it, or leave Solver out to use HiGHS."
        findings.error(instance.simulation.where("Solver"), message)
