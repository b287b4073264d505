"""The ``mskl`` command.

Each sub-command is a module listed in `COMMANDS`, with ``add_parser(subparsers)`` and
``run(args)``. A command reports bad input by raising: `main` turns that into one line and an exit status.
"""

import argparse
import difflib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from . import build, closest_pair, dbscan, hdbscan, join, knn, profile, radius
from .messages import as_options, note, say, with_rows_of_files

__all__ = ["main"]

COMMANDS = {
    "knn": knn,
    "join": join,
    "radius": radius,
    "dbscan": dbscan,
    "hdbscan": hdbscan,
    "closest-pair": closest_pair,
    "build": build,
    "profile": profile,
}

EXAMPLES = """\
examples:
  mskl knn cities.csv -k 5 --metric great_circle --id name
  mskl join customers.csv shops.csv --metric great_circle --max-distance 25
  mskl build cities.csv --metric great_circle --id name -o cities.mskl
  mskl radius cities.mskl --queries stops.csv -r 25
  mskl knn --help
"""

# What a shell reports for a process ended by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


class Parser(argparse.ArgumentParser):
    """Keeps the layout of examples, and reports a mistake in one line."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(allow_abbrev=False, **options)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuses the rest here, where the command's own options are known."""
        parsed, rest = super().parse_known_args(args, namespace)
        if rest:
            options, hint = self._option_string_actions, ""
            if rest[0].startswith("--") and (near := difflib.get_close_matches(rest[0].split("=")[0], options, 1, 0.8)):
                hint = f": did you mean {near[0]}?"
            elif "--queries" in options and os.path.isfile(rest[0]):
                hint = ": a file of queries goes after --queries"
            self.error(f"unrecognized arguments: {' '.join(rest)}{hint}")
        return parsed, rest

    def error(self, message: str) -> NoReturn:
        say(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(2)


def make_parser() -> Parser:
    parser = Parser(prog="mskl", description="Exact nearest neighbors in any metric space.", epilog=EXAMPLES)
    parser.add_argument("--version", action="version", version=f"mskl {__version__}")
    subparsers = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        command.add_parser(subparsers)
        subparsers.choices[name].set_defaults(run=command.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line on `argv` (by default the process's arguments) and return the exit status."""
    _stand_in_for_closed_streams()
    args = None
    try:
        args = make_parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(args, as_options(str(message)))
            args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error.strerror or error}")
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
        return 1
    except (ValueError, TypeError, MemoryError, ImportError) as error:
        say(f"error: {as_options(with_rows_of_files(str(error), args)) or 'out of memory'}")
        return 1
    return 0


def _stand_in_for_closed_streams() -> None:
    """Python has None for them, and would print the notes among the results. Results must not vanish unreported."""
    for name, access, mode in (("stdin", os.O_RDONLY, "r"), ("stdout", os.O_RDONLY, "w"), ("stderr", os.O_WRONLY, "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode))


def _discard_output() -> None:
    """Python flushes standard output as it exits, and would fail a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
