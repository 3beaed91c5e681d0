"""The saved studies that reproduce the papers."""

import json
from pathlib import Path

from dgplanner.bundled import bundled_folder
from dgplanner.files.project import SUFFIX


def example_paths() -> dict[str, Path]:
    """By name, which is the file's name without its suffix."""
    paths = sorted((bundled_folder("resources") / "examples").glob(f"*{SUFFIX}"))
    return {path.stem: path for path in paths}


def example_title(path: Path) -> str:
    """Read without opening the project, so that a menu costs next to nothing."""
    return str(json.loads(path.read_bytes())["paper"]["title"])
