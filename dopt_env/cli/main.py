"""Puts the commands together, and turns a user's mistake into a message and exit status 2."""

import sys
import warnings
from importlib.metadata import entry_points
from typing import Annotated, Any

import typer

import dopt_env
from dopt_env.cli.check import check
from dopt_env.cli.common import notices
from dopt_env.cli.listing import list_builtins
from dopt_env.cli.run import run
from dopt_env.errors import DoptError, DoptWarning

_COMMANDS: dict[str, Any] = {"run": run, "check": check, "list": list_builtins}


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    with warnings.catch_warnings():
        _shorten_our_warnings()
        try:
            _build_app(arguments[0] if arguments else "")(arguments, prog_name="dopt")
        except (DoptError, OSError) as error:
            notices.print(f"error: {error}")
            sys.exit(2)


def _build_app(called: str) -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    commands = dict(_COMMANDS)
    if called not in commands:
        # Other packages add a function or a Typer here. It is imported only if called, or for help.
        added = entry_points(group="dopt_env.commands")
        commands |= {entry.name: entry.load() for entry in added.select(name=called) or added}
    for name, command in commands.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dopt-env {dopt_env.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Run, compare and train controllers for robot teams."""


def _shorten_our_warnings() -> None:
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if issubclass(category, DoptWarning):
            notices.print(f"warning: {message}")
        else:
            usual(message, category, *rest, **more)

    warnings.showwarning = show
