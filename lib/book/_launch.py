"""The line at the top of a page that offers to run its notebook."""

from html import escape
from posixpath import relpath
from urllib.parse import quote, urlencode, urlsplit


def launch_line(page: str, repository: str, branch: str, hub: str) -> str:
    """Links for the notebook `page`. Without a repository there are only those that need none."""
    notebook, root = f"{page}.ipynb", relpath(".", page.rpartition("/")[0] or ".")
    links = [
        f'<a href="{root}/_sources/{notebook}" download>Download this notebook</a>',
        f'<a href="{root}/index.html#how-to-run-it">How to run it</a>',
    ]
    if repository := repository.rstrip("/").removesuffix(".git"):
        links.append(f'<a href="{escape(_binder(repository, branch, notebook))}">Binder</a>')
        folder = repository.rpartition("/")[2]
        query = {"repo": repository, "branch": branch, "urlpath": f"lab/tree/{folder}/{notebook}"}
        pull = escape(f"/hub/user-redirect/git-pull?{urlencode(query)}")
        if hub:
            links.append(f'<a href="{escape(hub.rstrip("/"))}{pull}">JupyterHub</a>')
        else:
            links.append(f'<button type="button" data-hub-path="{pull}">JupyterHub</button>')
    return f'<p class="launch">{" · ".join(links)}</p>'


def _binder(repository: str, branch: str, notebook: str) -> str:
    address = urlsplit(repository)
    source = (
        f"gh{address.path}" if address.netloc == "github.com" else f"git/{quote(repository, '')}"
    )
    return f"https://mybinder.org/v2/{source}/{quote(branch, '')}?urlpath=lab/tree/{notebook}"
