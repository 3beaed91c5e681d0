"""Where the feeders, resources and manual that ship with dgplanner are."""

from importlib.resources import files
from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["docs", "feeders", "resources"]) -> Path:
    """A wheel holds these folders inside the package; a checkout holds them beside it."""
    package = Path(str(files("dgplanner")))
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent / name
