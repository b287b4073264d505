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
    """A metric counts the rows that it was given. Count those that were skipped too, as the results do."""
    found = re.match(r"(\w+) (?:\(.*?\) )?row (\d+)", message)
    if not found or (dataset := getattr(args, "datasets", {}).get(found[1])) is None:
        return message
    return f"{message[: found.start(2)]}{dataset.row_numbers(int(found[2]))}{message[found.end() :]}"


def note(args: argparse.Namespace, message: str) -> None:
    if not args.quiet:
        say(f"note: {message}")


def shows_progress(args: argparse.Namespace) -> bool:
    return not args.quiet and sys.stderr.isatty()
