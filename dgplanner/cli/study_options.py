"""The flags that make a `Study`. `--set` reaches every setting that has no flag of its own."""

import argparse
import json
import sys
from collections.abc import Sequence
from typing import Any

from dgplanner.cli.feeder_options import add_feeder_arguments
from dgplanner.errors import InputError
from dgplanner.files.profiles import read_profile
from dgplanner.network import Feeder
from dgplanner.optimisers import OPTIMISERS
from dgplanner.planning.limits import NO_LIMITS
from dgplanner.planning.loads import BusProfile
from dgplanner.planning.objectives import OBJECTIVES
from dgplanner.planning.profiles import GENERATION_PROFILES, LOAD_PROFILES, Profile
from dgplanner.planning.units import Unit
from dgplanner.siting import INDICES
from dgplanner.study.settings import NO_INDEX, Study

_UNIT = "BUS:KW[:KVAR]"


def _power_factor(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text  # the setting itself refuses a word that it does not know


# Flag: the setting's path, then what argparse needs.
_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "--load-scale": ("load.scale", {"type": float, "metavar": "K", "help": "multiply every load"}),
    "--units": ("units", {"type": int, "metavar": "N", "help": "how many to place (1)"}),
    "--index": ("index", {"metavar": "NAME", "help": ", ".join([NO_INDEX, *INDICES])}),
    "--optimiser": ("optimiser", {"metavar": "NAME", "help": ", ".join(OPTIMISERS)}),
    "--objective": ("objective", {"metavar": "NAME", "help": ", ".join(OBJECTIVES)}),
    "--pf": ("sizing.power_factor", {"type": _power_factor, "help": "1, 0.9, load or optimal"}),
    "--vmin": ("limits.vmin_pu", {"type": float, "metavar": "PU", "help": "lowest voltage (0.95)"}),
    "--vmax": (
        "limits.vmax_pu",
        {"type": float, "metavar": "PU", "help": "highest voltage (1.05)"},
    ),
    "--min-kw": ("sizing.min_kw", {"type": float, "metavar": "KW", "help": "a unit's least size"}),
    "--max-kw": ("sizing.max_kw", {"type": float, "metavar": "KW", "help": "its greatest size"}),
    "--step-kw": (
        "sizing.step_kw",
        {"type": float, "metavar": "KW", "help": "sizes are multiples"},
    ),
    "--candidates": (
        "candidates",
        {"type": int, "metavar": "N", "help": "the index's top N buses"},
    ),
    "--exclude": ("exclude", {"action": "append", "metavar": "BUS", "help": "gets no unit"}),
    "--fix": ("fixed", {"action": "append", "metavar": "BUS", "help": "gets a unit"}),
    "--staged": ("staged", {"action": "store_const", "const": True, "help": "one unit at a time"}),
    "--seed": ("seed", {"type": int, "metavar": "N", "help": "repeats a random search (0)"}),
}


def add_common_arguments(parser: argparse.ArgumentParser, *flags: str) -> None:
    """The feeder, `--load-scale`, `--set` and `--json`, and some of the study's flags."""
    add_feeder_arguments(parser)
    for flag in ("--load-scale", *flags):
        path, details = _FLAGS[flag]
        parser.add_argument(flag, dest=path, **{"metavar": "PF", **details})
    add_set_and_json(parser)


def add_set_and_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any setting in the manual's list, such as costs.interest_pct=8",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_search_arguments(parser: argparse.ArgumentParser, without: Sequence[str] = ()) -> None:
    add_common_arguments(parser, *(f for f in _FLAGS if f not in ("--load-scale", *without)))
    parser.add_argument("--no-limits", action="store_true", help="lift the default limits")
    parser.add_argument(
        "--existing", action="append", default=[], metavar=_UNIT, help="a unit already in place"
    )
    add_profile_arguments(parser)


def add_profile_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--load-profile", metavar="NAME|FILE", help=", ".join(LOAD_PROFILES))
    parser.add_argument(
        "--dg-profile",
        action="append",
        default=[],
        metavar="NAME|FILE",
        help=f"{', '.join(GENERATION_PROFILES)}; once for all units, or once for each",
    )
    parser.add_argument(
        "--bus-profile",
        action="append",
        default=[],
        metavar="BUS,BUS=NAME|FILE",
        help="a load profile for some buses",
    )


def add_unit_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dg", action="append", default=[], metavar=_UNIT, help="a unit; negative kvar is absorbed"
    )


def study_from(args: argparse.Namespace, feeder: Feeder, study: Study | None = None) -> Study:
    study, given = study or Study(), vars(args)
    changes: dict[str, Any] = {}
    if given.get("no_limits"):
        study = study.but(limits=NO_LIMITS)
    if given.get("load_profile"):
        changes["load.profile"] = _profile(args.load_profile)
    if given.get("dg_profile"):
        changes["sizing.profiles"] = tuple(map(_profile, args.dg_profile))
    if given.get("bus_profile"):
        changes["load.bus_profiles"] = tuple(map(_bus_profile, args.bus_profile))
    if given.get("existing"):
        changes["existing"] = units_from(args.existing, feeder)
    changes |= {path: given[path] for path, _ in _FLAGS.values() if given.get(path) is not None}
    study = study.with_values(changes | dict(map(_assignment, args.set)))
    if given.get("candidates") and study.index == NO_INDEX and not given.get("indices"):
        print("--candidates has no effect without --index.", file=sys.stderr)
    return study


def units_from(texts: Sequence[str], feeder: Feeder) -> tuple[Unit, ...]:
    names = feeder.bus_numbers()
    return tuple(_unit(text, names) for text in texts)


def _unit(text: str, names: dict[str, int]) -> Unit:
    # A bus's name may itself hold a colon.
    splits = [text.rsplit(":", 2), text.rsplit(":", 1)]
    bus, *sizes = next((parts for parts in splits if parts[0] in names), splits[0])
    try:
        p_kw, q_kvar = map(float, [*sizes, "0"][:2])
    except ValueError:
        raise InputError(f"The unit '{text}' is not of the form {_UNIT}, such as 6:2500.") from None
    if p_kw < 0:
        raise InputError(f"The unit '{text}' has a negative size. Give what it generates, in kW.")
    return Unit(bus, p_kw, q_kvar)


def _profile(source: str) -> Profile:
    profile, assumptions = read_profile(source)
    for assumption in assumptions:
        print(assumption, file=sys.stderr)
    return profile


def _bus_profile(text: str) -> BusProfile:
    buses, _, source = text.rpartition("=")
    if not (buses and source):
        raise InputError(f"--bus-profile {text} is not of the form BUS,BUS=NAME|FILE.")
    return BusProfile(_profile(source), tuple(buses.split(",")))


def _assignment(text: str) -> tuple[str, Any]:
    path, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set {text} is not of the form NAME=VALUE.")
    try:
        return path, None if value == "none" and path != "index" else json.loads(value)
    except (ValueError, RecursionError):
        return path, value  # a bare word
