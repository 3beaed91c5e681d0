"""The arguments that name a feeder and correct how its files are read."""

import argparse
import sys

from dgplanner.files.imported import ImportOptions
from dgplanner.files.reading import BUNDLED_FEEDERS, import_feeder
from dgplanner.network import Feeder, checked_topology


def add_feeder_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "feeder",
        nargs="+",
        metavar="FEEDER",
        help="a file, several files or a folder that make one feeder, or a bundled feeder: "
        + ", ".join(BUNDLED_FEEDERS),
    )
    add_import_flags(parser)


def add_import_flags(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("reading the feeder")
    flags.add_argument("--kv", type=float, help="base voltage, when the file does not say")


def import_options(args: argparse.Namespace) -> ImportOptions:
    return ImportOptions(base_kv=args.kv)


def feeder_from(args: argparse.Namespace) -> Feeder:
    """The sound feeder that the arguments name. What was assumed goes to standard error."""
    imported = import_feeder(args.feeder, import_options(args))
    for assumption in imported.assumptions:
        print(f"Assumed: {assumption}", file=sys.stderr)
    for warning in imported.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    checked_topology(imported.feeder)
    return imported.feeder
