"""Runs the checks in two passes: first on the instance's structure, then on its values."""

from up_schema.checks.arcs import check_arcs
from up_schema.checks.calendar import check_calendar
from up_schema.checks.control import check_control
from up_schema.checks.heat_pumps import check_heat_pumps
from up_schema.checks.logic import check_declared, check_rules_apply, check_variables
from up_schema.checks.money import check_money
from up_schema.checks.parameters import check_names, check_parameters, check_settings
from up_schema.checks.pv import check_mountings
from up_schema.checks.robust import check_robust
from up_schema.checks.search import check_measures, check_search
from up_schema.checks.supply import check_supply
from up_schema.diagnostics import Findings
from up_schema.instance import Instance
from up_schema.network import Network
from up_schema.rules.parser import ParsedRules, parse_rules


def check_structure(instance: Instance, findings: Findings) -> ParsedRules:
    """Run the checks that no parameter's value can affect. Return the rules, as far as they can be parsed."""
    check_names(instance, findings)
    check_arcs(instance, findings)
    check_variables(instance, findings)
    rules = parse_rules(instance, findings)
    check_declared(instance, rules, findings)
    return rules


def check_data(
    instance: Instance, network: Network, rules: ParsedRules, library: Instance | None, findings: Findings
) -> None:
    """Run the checks that depend on values. The library must already be applied, and is passed only for messages."""
    for component in instance.components:
        check_parameters(component, library, findings)
    check_settings(instance, findings)
    check_calendar(instance, findings)
    check_supply(instance, network, findings)
    check_heat_pumps(instance, findings)
    check_rules_apply(instance, rules, findings)
    check_measures(instance, rules, findings)
    check_mountings(instance, rules, findings)
    check_search(instance, network, findings)
    check_control(instance, rules, findings)
    check_robust(instance, rules, findings)
    check_money(instance, findings)
