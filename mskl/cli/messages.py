"""Standard error: one line a message, and progress only on a terminal."""

import argparse
import sys


def say(message: str) -> None:
    """Print one line. Text quoted from a file can neither break the line nor steer the terminal."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in message)
    print(f"mskl: {shown}", file=sys.stderr)


def note(args: argparse.Namespace, message: str) -> None:
    if not args.quiet:
        say(f"note: {message}")


def shows_progress(args: argparse.Namespace) -> bool:
    return not args.quiet and sys.stderr.isatty()
