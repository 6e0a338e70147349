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
# What the front page's directions become in a copy, which has no Makefile and no book to copy.
_IN_A_COPY = {
    r"In a copy of the book's repository, `make live`.*Without `make`,": "In this copy's folder,",
    r"pip install \.": "pip install -r requirements.txt",
    r"`make lab` or | `relbook new .*|<!-- set-up -->\n\n": "",
}
_HUB = """

Your class also has a JupyterHub, where nothing needs installing. The link *JupyterHub* at the top \
of a page opens that notebook there. It keeps your work, and brings your teacher's new files. Save \
and close your notebooks first, so that corrections can be merged into them. If one that your \
teacher announced is missing, rename your notebook and click again for a fresh copy."""
_PUSH = """cd {0}
git init --initial-branch {2}
git add --all
git commit --message "Start the course"
git remote add origin {1}
git push --set-upstream origin {2}"""


def add_repository_files(copy: Path) -> None:
    """The library goes with the copy. The full package would bring the solutions back."""
    left_out = shutil.ignore_patterns("_book", "__pycache__", "assignments")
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
    text = page.read_text(encoding="utf-8")
    for pattern, words in _IN_A_COPY.items():
        text = re.sub(pattern, words, text)
    text = text.replace("\n\n<!-- end of set-up -->", _HUB if hub else "")
    if student:
        text = text.replace(", and so are the solutions to the exercises", "")
    page.write_text(text, encoding="utf-8")


def next_steps(folder: Path, repository: str, hub: str, branch: str) -> str:
    # A command would take a leading - for an option, and a leading ~ for a home folder.
    path = str(folder.absolute() if str(folder).startswith(("-", "~")) else folder)
    if not repository:
        commands = _for_both_shells("relbook lab {0}\nrelbook build {0}", path)
        return f"The book is in {folder}. Next, open it or build its site.\n{commands}"
    steps = f"""The book is in {folder}. Next:

1. Push it to the empty repository.
{_for_both_shells(_PUSH, path, repository, branch)}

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


def _for_both_shells(commands: str, *words: str) -> str:
    """The commands for a Unix shell, and then those that PowerShell needs in another form."""
    unix = commands.format(*map(shlex.quote, words)).splitlines()
    # PowerShell's cd would take [ and ] for wildcards, even in quotes.
    literal = commands.replace("cd ", "cd -LiteralPath ")
    windows = literal.format(*map(_quote_for_powershell, words)).splitlines()
    other = [f"   In PowerShell (Windows), instead: {line}" for line in windows if line not in unix]
    same = ["   In PowerShell (Windows), they are the same."]
    return "\n".join([*(f"    {line}" for line in unix), *(other or same)])


def _quote_for_powershell(word: str) -> str:
    """Within single quotes only an apostrophe, straight or curly, is special. It is doubled."""
    if re.fullmatch(r"[A-Za-z/][\w./:-]*", word):
        return word
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"
