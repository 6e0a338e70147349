"""Bring ``_build/html`` up to date, and keep what the user has put there, such as a CNAME."""

import json
import shutil
from pathlib import Path

from .staleness import remembered

# Where there is no list of our files, these are taken as ours. They could show a removed solution.
_PAGES_AND_FIGURES = "chapters/**/*.html", "_sources/**/*", "_images/*"


def publish(new: Path, site: Path) -> None:
    """Copy `new` over `site`, and remove only those files that an earlier build made."""
    listing = site.with_name("html-files.json")
    before = set(remembered(listing)) or _files(site, *_PAGES_AND_FIGURES)
    now = _files(new, "**/*")
    # Listed before they are written, our files are known as ours even after an interruption.
    listing.write_text(json.dumps(sorted(before | now)))
    for name in (before - now) & _files(site, "**/*"):
        (site / name).unlink()
        for folder in Path(name).parents[:-1]:
            if any((site / folder).iterdir()):
                break
            (site / folder).rmdir()
    shutil.copytree(new, site, dirs_exist_ok=True, copy_function=shutil.copyfile)
    listing.write_text(json.dumps(sorted(now)))


def _files(folder: Path, *patterns: str) -> set[str]:
    found = (path for pattern in patterns for path in folder.glob(pattern))
    return {path.relative_to(folder).as_posix() for path in found if path.is_file()}
