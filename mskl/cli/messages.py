"""Standard error: one line a message, and progress only on a terminal."""

import argparse
import re
import sys


def say(message: str) -> None:
    """Print one line. Text quoted from a file can neither break the line nor steer the terminal."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in message)
    print(f"mskl: {shown}", file=sys.stderr)


def as_options(message: str) -> str:
    """The library gives its advice in Python. Give it as it is typed here."""
    message = re.sub(r"(?<=use )(metric|algorithm)='(\w+)'", r"--\1 \2", message)
    return re.sub(r"metric_params=\{'(\w+)': (\.\.\.|\d+|True)\}", r"--param \1=\2", message)


def with_rows_of_files(message: str, args: argparse.Namespace | None) -> str:
    """A metric counts the rows that it was given. Name their file, and count those that were skipped too."""
    found = re.match(r"(\w+) (\(.*?\) )?row (\d+)", message)
    if not found or found[1] not in getattr(args, "datasets", {}):
        return message
    source, dataset = args.datasets[found[1]]  # type: ignore[union-attr]
    return f"{source}: {found[2] or ''}row {dataset.row_numbers(int(found[3]))}{message[found.end() :]}"


def note(args: argparse.Namespace, message: str) -> None:
    if not args.quiet:
        say(f"note: {message}")


def shows_progress(args: argparse.Namespace) -> bool:
    return not args.quiet and sys.stderr.isatty()
