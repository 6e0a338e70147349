"""What a copy of the book needs to stand alone in a repository, on Binder and on a hub."""

import json
import re
import shlex
import shutil
from importlib.metadata import distribution
from pathlib import Path

from relbook import __version__
from relbook.building.staleness import PACKAGES

# On a hub the book has a kernel of its own, because its `lib` would hide a student's own lib/.
KERNEL = {"name": "relbook", "display_name": "Reliability, Reproduced"}

_IGNORED = "_build/ .venv/ uploads/ __pycache__/ .ipynb_checkpoints/"
_PROJECT = """[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "{name}"
version = "{version}"
requires-python = "{python}"
dependencies = {dependencies}
scripts.relbook = "relbook.command:main"

[tool.hatch.build.targets.wheel]
packages = ["lib", "relbook"]
"""
_OWN_COMPUTER = """To use your own computer, you need Python 3.11 or later. In this copy's folder:

```bash
python3 -m venv .venv
source .venv/bin/activate
pip install -r requirements.txt
relbook serve --live
```

If you prefer JupyterLab, use `relbook lab`, and choose *Run All Cells* from its *Run* menu."""
_HUB = """

Your class also has a JupyterHub, where nothing needs installing. The link *JupyterHub* at the top \
of a page opens that notebook there. It keeps your work, and brings your teacher's new files. Save \
and close your notebooks first, so that corrections can be merged into them. If one that your \
teacher announced is missing, rename your notebook and click again for a fresh copy."""


def add_repository_files(copy: Path) -> None:
    """The library goes with the copy. The full package would bring the solutions back."""
    left_out = shutil.ignore_patterns("_book", "__pycache__")
    for package in PACKAGES:
        target = copy / "library" / package.name
        shutil.copytree(package, target, ignore=left_out, copy_function=shutil.copyfile)
    ours = distribution("reliability-reproduced")
    needs = [need for need in ours.requires or [] if "extra ==" not in need]
    files = {
        "library/pyproject.toml": _PROJECT.format(
            name=ours.name,
            version=__version__,
            python=ours.metadata["Requires-Python"],
            dependencies=json.dumps(needs, indent=4),
        ),
        "requirements.txt": "./library\n",
        "runtime.txt": "python-3.11\n",
        ".gitignore": "\n".join(_IGNORED.split()) + "\n",
    }
    for name, text in files.items():
        (copy / name).write_text(text, encoding="utf-8")


def rewrite_front_page(page: Path, *, student: bool, hub: str) -> None:
    """A copy has no Makefile, and a student's has no solutions."""
    text = page.read_text(encoding="utf-8")
    set_up = _OWN_COMPUTER + _HUB if hub else _OWN_COMPUTER
    text = re.sub(r"<!-- set-up -->.*<!-- end of set-up -->", set_up, text, flags=re.DOTALL)
    if student:
        text = text.replace(", and so are the solutions to the exercises", "")
    page.write_text(text, encoding="utf-8")


def next_steps(folder: str, repository: str, hub: str, branch: str) -> str:
    if not repository:
        return f"The book is in {folder}. Next: relbook lab {folder}, or relbook build {folder}"
    address, branch = shlex.quote(repository), shlex.quote(branch)
    steps = f"""The book is in {folder}. Next:

1. Push it to the empty repository.
    cd {folder}
    git init --initial-branch {branch}
    git add --all
    git commit --message "Start the course"
    git remote add origin {address}
    git push --set-upstream origin {branch}

2. Build the site, and put the folder _build/html on any web server.
    relbook build"""
    on_hub = f"""

3. On the hub, in a clone of the repository and with the users' Python, add the book's kernel.
   The last command has git merge your later changes into students' notebooks cell by cell.
    python -m pip install nbgitpuller
    python -m venv /opt/relbook
    /opt/relbook/bin/pip install -r requirements.txt
    /opt/relbook/bin/python -m ipykernel install --name {KERNEL["name"]} \\
        --display-name "{KERNEL["display_name"]}" \\
        --prefix "$(python -c 'import sys; print(sys.prefix)')"
    git config --system merge.relbook.driver \\
        '/opt/relbook/bin/python -Im relbook.classes.merge %O %A %B ||
         git merge-file --ours %A %O %B'"""
    return steps + on_hub if hub else steps
