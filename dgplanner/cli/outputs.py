"""Flags that name a file to write."""

import argparse
from pathlib import Path

from dgplanner.errors import InputError


def add_output(parser: argparse.ArgumentParser, flag: str, suffix: str, what: str) -> None:
    either = " (or .xlsx)" if suffix == ".csv" else ""
    parser.add_argument(flag, type=_in_a_folder, metavar=f"OUT{suffix}", help=what + either)


def _in_a_folder(path: str) -> str:
    """A mistyped path is refused before a long search, not after it."""
    if not Path(path).absolute().parent.is_dir():
        raise InputError(f"{path} cannot be written: its folder does not exist.")
    return path
