"""The line at the top of a page that offers to run its notebook."""

import re
from html import escape
from posixpath import relpath
from urllib.parse import quote, urlencode, urlsplit


def run_button(page: str, command: str) -> str:
    """`command` is what the reader is told to run where no kernel can be had."""
    details = f'data-notebook="{escape(page)}.ipynb" data-command="{command}"'
    return f'<button type="button" class="run-page" {details}>Run this page</button>'


def launch_line(page: str, button: str, repository: str, branch: str, hub: str, binder: str) -> str:
    """Links for the notebook `page`. Without a repository there are only those that need none."""
    notebook, root = f"{page}.ipynb", relpath(".", page.rpartition("/")[0] or ".")
    links = [
        f'<a href="{root}/_sources/{notebook}" download>Download this notebook</a>',
        f'<a href="{root}/index.html#how-to-run-it">How to run it</a>',
    ]
    if options := binder_options(repository, branch, binder):
        links.append(f'<a href="{escape(options["labUrl"] + notebook)}">Binder</a>')
    if hub and (repository := repository.rstrip("/")):
        # Some hosts need the ".git", but the student's folder is better without it.
        folder = repository.rpartition("/")[2].removesuffix(".git")
        query = {"repo": repository, "branch": branch, "urlpath": f"lab/tree/{folder}/{notebook}"}
        if repository.endswith(".git"):
            query["targetpath"] = folder
        pull = escape(f"/hub/user-redirect/git-pull?{urlencode(query)}")
        links.append(f'<a href="{escape(_hub_root(hub))}{pull}">JupyterHub</a>')
    note = '<span class="launch-note" role="status"></span>'
    return f'<p class="launch">{button} {" · ".join(links)}{note}</p>'


def _hub_root(address: str) -> str:
    """A teacher may paste the address of any of the hub's pages."""
    parts = urlsplit(address)
    path = re.sub(r"/hub(/.*)?$|/user/.*|/+$", "", parts.path)
    return parts._replace(path=path, query="", fragment="").geturl()


def binder_options(repository: str, branch: str, binder: str) -> dict[str, str] | None:
    """The repository as Thebe names it to Binder, or None if Binder could not fetch it.

    ``labUrl``, with a notebook's path after it, opens that notebook through Binder's own page.
    """
    address = urlsplit(repository := repository.rstrip("/"))
    if not binder or address.scheme not in ("http", "https"):
        return None
    on_github = address.netloc == "github.com"
    repo = address.path[1:].removesuffix(".git") if on_github else repository
    source = f"gh/{repo}" if on_github else f"git/{quote(repo, '')}"
    binder, ref = binder.rstrip("/"), quote(branch, "")
    return {
        "binderUrl": binder,
        "repoProvider": "github" if on_github else "git",
        "repo": repo,
        "ref": ref,
        "labUrl": f"{binder}/v2/{source}/{ref}?urlpath=lab/tree/",
    }
