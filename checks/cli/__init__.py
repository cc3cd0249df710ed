"""The `kinf` command. Each module parses its arguments, calls the library and prints.

Commands import what they need when they run, so that `kinf value` starts quickly.
"""

from __future__ import annotations

import io
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

import kinf

BAD_INPUT, UNDECIDED, INTERRUPTED = 2, 3, 130

#: Each command is the function of that name in this module of the package.
COMMANDS = {
    "value": "values",
    "index": "values",
    "interval": "interval",
    "verify": "verify",
    "bounds": "bounds",
    "bound": "bound",
    "constants": "bound",
    "simulate": "simulate",
    "report": "report",
    "reproduce": "reproduce",
    "check": "check",
    "crosscheck": "crosscheck",
    "vectors": "vectors",
    "grade": "vectors",
    "replay": "replay",
}
# These let a negative number through as an argument, to be refused for what it is.
_TAKE_LAWS = ("value", "index", "interval", "bounds", "simulate", "report")


def _application(arguments: list[str]) -> typer.Typer:
    """Only the command that is named is built, since building them all takes longer than Kinf."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 80},
    )
    app.callback()(_root)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        command = getattr(import_module(f"checks.cli.{COMMANDS[name]}"), name)
        app.command(context_settings={"ignore_unknown_options": name in _TAKE_LAWS})(command)
    return app


def _version(asked: bool) -> None:
    if asked:
        print(f"kinf {kinf.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Certified Kinf, KL-UCB indices and regret bounds for the paper KL-UCB-Switch.

    \b
    Start with:   kinf report 0.9 0.8 -T 1e6 --runs 200
    Exit status:  0 success, 1 refuted or disagrees, 2 bad input, 3 undecided
    """


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        try:
            given = sys.argv[1:] if arguments is None else arguments
            _application(given)(given, prog_name="kinf")
        finally:
            sys.stdout.flush()
    except kinf.InputError as error:
        _leave(f"error: {error}", BAD_INPUT)
    except kinf.UndecidedError as error:
        _leave(f"undecided: {error}", UNDECIDED)
    except MemoryError:
        _leave("error: out of memory; ask for less", BAD_INPUT)
    except KeyboardInterrupt:
        _leave("interrupted", INTERRUPTED)
    except BrokenPipeError:  # the reader has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _leave(message: str, status: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(status)
