"""Finds the folders that sit at the top of a checkout but inside an installed package."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    """The `grammar`, `libraries` or `models` folder."""
    package = Path(__file__).parent
    installed = package / name
    return installed if installed.is_dir() else package.parent / name
