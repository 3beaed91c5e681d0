"""Open the window offscreen, run a study through it, export a table and check the numbers."""

import argparse
import sys
import tempfile
from pathlib import Path

from dgplanner.cli import DONE, FAILED
from dgplanner.errors import DgplannerError
from dgplanner.gui.preflight import advice, missing_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def execute(args: argparse.Namespace) -> int:
    if sys.platform == "linux" and (missing := missing_for("offscreen")):
        return _failed(advice(missing))
    from dgplanner.gui.self_test import CheckError, checks

    with tempfile.TemporaryDirectory(prefix="dgplanner-", ignore_cleanup_errors=True) as folder:
        try:
            for finding in checks(Path(folder)):
                print(finding, flush=True)
        except (CheckError, DgplannerError) as error:
            return _failed(str(error))
    print("The self-test passed.")
    return DONE


def _failed(why: str) -> int:
    print(f"dgplanner: the self-test failed. {why}", file=sys.stderr)
    return FAILED
