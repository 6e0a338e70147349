"""Hashes of what a build depends on. They go by contents, since git and editors change dates."""

import json
import os
import sys
from hashlib import sha256
from pathlib import Path
from typing import Any

from lib._paths import bundled_book
from relbook.building.reads import fingerprint

PACKAGES = [Path(__file__).parents[2] / name for name in ("lib", "relbook")]


def digest(*parts: Any) -> str:
    return sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def remembered(file: Path) -> Any:
    """What an earlier build wrote as JSON. It is empty if the file is missing or damaged."""
    try:
        return json.loads(file.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def contents(folder: Path) -> dict[str, str]:
    """The fingerprint of each file under `folder`, by its path from there."""
    files = {file.relative_to(folder): file for file in folder.rglob("*") if file.is_file()}
    return {
        name.as_posix(): fingerprint(file)
        for name, file in files.items()
        if not {"__pycache__", "_book"} & set(name.parts)
    }


def environment() -> str:
    """Python, the versions of its packages, and our own library with the data that it brings."""
    # An installed package's name and version are in the name of this folder.
    installed = {info.name for folder in sys.path for info in Path(folder).glob("*.*-info")}
    python = sys.base_prefix, sys.version, os.environ.get("PYTHONPATH"), sorted(installed)
    return digest(
        python, [contents(package) for package in PACKAGES], contents(bundled_book() / "data")
    )
