"""The ``relbook`` command. Only `main` is public."""

import argparse
import os
import sys
from importlib.util import find_spec
from pathlib import Path

from relbook import __version__

__all__ = ["main"]

_PARTS = ["basics", "engines", "ageing", "leaks", "tubes", "records"]


def main(arguments: list[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    _skip_slow_import()
    from relbook.sources import CommandError

    try:
        (_run_for_teacher if options.command in ("assign", "mark") else _run)(options)
    except (CommandError, OSError) as error:
        print(f"relbook: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def _skip_slow_import() -> None:
    """jsonschema spends seconds building parsers for a format that no schema of ours uses."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _run_for_teacher(options: argparse.Namespace) -> None:
    """These two need no copy of the book."""
    from relbook.sources import CommandError

    if not find_spec("relbook.assignments"):
        raise CommandError("This is the library of a copy, which holds no assignments.")
    from relbook.assignments.assign import assign
    from relbook.assignments.mark import mark

    if options.command == "assign":
        assign(options.roster, options.folder, part=options.part, column=options.id)
    else:
        mark(options.folder, options.handed_in)


def _run(options: argparse.Namespace) -> None:
    # These import jsonschema, so they wait until it has been told what to skip.
    from relbook.building.build import build, ensure_built
    from relbook.classes.new import new
    from relbook.sources import find_book

    from .servers import lab, serve, serve_live

    if options.command == "new":
        where = {name: getattr(options, name) for name in ("repository", "hub", "branch")}
        new(options.folder, student=options.student, **where)
        return
    book = find_book(options.folder)
    _put_own_kernel_first()
    if options.command == "build":
        site = build(book, run=not options.no_run, force=options.force)
        print(f"Open {site / 'index.html'}")
    elif options.command == "serve" and options.live:
        serve_live(book, ensure_built(book), options.port)
    elif options.command == "serve":
        serve(ensure_built(book), options.port)
    elif options.command == "lab":
        lab(book, options.port, browser=not options.no_browser)
    elif options.command == "slides":
        # Only this command and the next need a browser's driver.
        from relbook.slides.writing import slides

        slides(book)
    else:
        from relbook.handouts.printing import handouts

        handouts(book, solutions=options.solutions, paper=options.paper)


def _put_own_kernel_first() -> None:
    """Make "python3" and "relbook" mean this interpreter, whatever kernels the user has."""
    folders = [str(Path(__file__).with_name("jupyter")), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, folders))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "relbook", description="Read, run and teach Reliability, Reproduced."
    )
    parser.add_argument("--version", action="version", version=f"relbook {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if name == "new":
            added.add_argument("folder", metavar="DIR", type=Path, help="a new or empty folder")
        elif name not in ("assign", "mark"):
            added.add_argument(
                "folder", metavar="DIR", type=Path, nargs="?", help="the book (default: here)"
            )
        return added

    copying = command("new", "copy the book's sources into a folder")
    copying.add_argument("--student", action="store_true", help="leave out the solutions")
    copying.add_argument("--repository", metavar="URL", default="", help="where it will be pushed")
    copying.add_argument("--hub", metavar="URL", default="", help="your class's JupyterHub")
    copying.add_argument("--branch", metavar="NAME", default="main", help="default main")
    building = command("build", "run the notebooks that need it, and build the site in _build/html")
    building.add_argument("--no-run", action="store_true", help="use the notebooks' saved outputs")
    building.add_argument("--force", action="store_true", help="reuse nothing of an earlier build")
    serving = command("serve", "serve the site to this computer, building it first if needed")
    serving.add_argument(
        "--port", type=_port, default=8000, help="default 8000; 0 picks a free one"
    )
    serving.add_argument("--live", action="store_true", help="let the pages run their cells")
    opening = command("lab", "open JupyterLab on the first notebook")
    opening.add_argument(
        "--port", type=_port, default=8888, help="default 8888, or the next free one"
    )
    opening.add_argument("--no-browser", action="store_true", help="only print the address")
    printing = command("handouts", "write a PDF of each part in _build/handouts")
    printing.add_argument("--solutions", action="store_true", help="include the solutions")
    printing.add_argument(
        "--paper", type=str.lower, choices=["a4", "letter"], default="a4", help="default a4"
    )
    command("slides", "write a deck for each core lesson in _build/slides")
    setting = command("assign", "give each student an assignment, with data of their own")
    setting.add_argument("roster", metavar="ROSTER", type=Path, help="a CSV file or a workbook")
    setting.add_argument("folder", metavar="DIR", type=Path, help="a folder for this assignment")
    setting.add_argument("--part", required=True, choices=_PARTS)
    setting.add_argument("--id", metavar="COLUMN", default="id", help="the ids' column; default id")
    marking = command("mark", "mark the notebooks that were handed in, without running them")
    marking.add_argument("folder", metavar="DIR", type=Path, help="the assignment's folder")
    marking.add_argument("handed_in", metavar="HANDED_IN", type=Path, help="a folder of notebooks")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("must be a number from 0 to 65535")
    return int(text)
