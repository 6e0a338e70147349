"""Marks in the contents for the lessons whose first cell is tagged ``core`` or ``optional``."""

import re
from typing import Any

from sphinx.application import Sphinx

_ROUTES = "core", "optional"
_LINK = re.compile(r'(<a [^>]*href="([^"]*)"[^>]*>.*?)</a>', re.DOTALL)


def note_route(env: Any, docname: str, cells: list[dict[str, Any]]) -> None:
    tags = cells[0]["metadata"].get("tags", []) if cells else []
    route = next((route for route in _ROUTES if route in tags), None)
    routes = vars(env).setdefault("book_routes", {})
    if routes.get(docname) != route:
        routes[docname], env.book_outline_changed = route, True  # Every page shows the contents.


def mark_contents(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    if not (contents := context.get("generate_toctree_html")):
        return
    routes = {
        "#" if name == page else app.builder.get_relative_uri(page, name): route
        for name, route in vars(app.env).get("book_routes", {}).items()
    }

    def mark(link: re.Match[str]) -> str:
        if not (route := routes.get(link[2])):
            return link[0]
        spoken = '<span class="visually-hidden"> lesson</span>'
        return f'{link[1]} <span class="route {route}">{route}{spoken}</span></a>'

    context["generate_toctree_html"] = lambda *args, **options: _LINK.sub(
        mark, str(contents(*args, **options))
    )
