"""The wheel that a downloaded notebook installs: the library, with this book's data.

It is written here, because a build tool would need a network and the project's own folder.
"""

import json
import re
from base64 import urlsafe_b64encode
from hashlib import sha256
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from relbook.building.staleness import PACKAGES, contents

# The version is always 0, so that an old download still finds it, and any full release replaces it.
_NAME = "reliability_reproduced-0"
WHEEL = f"_static/{_NAME}-py3-none-any.whl"  # live/static/standalone.js has this address too.
# What the notebooks need. The other dependencies build and serve the book.
_NEEDED = "charset-normalizer|matplotlib|numpy|pandas|psutil|python-calamine|scipy|seaborn|xlrd"


def write_wheel(wheel: Path, book: Path, pages: list[Path]) -> None:
    files = {
        f"{package.name}/{name}": (package / name).read_bytes()
        for package in PACKAGES
        for name in sorted(contents(package))
        if "/." not in f"/{name}" and not name.startswith("assignments/")  # It holds solutions.
    }
    for name in _published_data(book / "data"):
        files[f"lib/_book/data/{name}"] = (book / "data" / name).read_bytes()
    for file in *book.glob("_toc.yml"), *book.glob("LICENSE"):
        files[f"lib/_book/{file.name}"] = file.read_bytes()
    for page in pages:
        if page.suffix == ".ipynb":
            files[f"lib/_book/{page.relative_to(book).as_posix()}"] = _verdicts_only(page)
    info = f"{_NAME}.dist-info"
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    record = [f'"{name}",sha256={_hash(body)},{len(body)}\n' for name, body in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    with ZipFile(wheel, "w") as archive:
        for name, body in files.items():
            archive.writestr(ZipInfo(name), body, ZIP_DEFLATED)


def _published_data(folder: Path) -> list[str]:
    """Only what the folder's README names. A reader's own records may lie beside it."""
    readme = folder / "README.md"
    named = set(re.findall(r"[\w.-]+\w", readme.read_text("utf-8"))) if readme.exists() else set()
    return [
        name
        for name in sorted(contents(folder))
        if Path(name).name in {*named, "README.md"} or Path(name).name.startswith("LICENSE")
    ]


def _verdicts_only(page: Path) -> bytes:
    """The ledger reads the metadata of outputs. No code, text or figure goes into the wheel."""
    cells = json.loads(page.read_text(encoding="utf-8"))["cells"]
    marks = [output.get("metadata") for cell in cells for output in cell.get("outputs", [])]
    return json.dumps({"cells": [{"outputs": [{"metadata": m} for m in marks if m]}]}).encode()


def _metadata() -> bytes:
    ours = distribution("reliability-reproduced")
    lines = ["Metadata-Version: 2.1", f"Name: {ours.name}", "Version: 0"]
    lines.append(f"Requires-Python: {ours.metadata['Requires-Python']}")
    needs = [need for need in ours.requires or [] if re.match(rf"({_NEEDED})(?![\w-])", need)]
    return "\n".join([*lines, *(f"Requires-Dist: {need}" for need in needs), ""]).encode()


def _hash(body: bytes) -> str:
    return urlsafe_b64encode(sha256(body).digest()).decode().rstrip("=")
