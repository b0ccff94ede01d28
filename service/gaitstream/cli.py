"""The `gaitstream` command. Only the sub-command that is asked for is imported."""

import gc
import os
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

_COMMANDS = {
    "Run": {
        "serve": ("gaitstream.commands.serve:app", "Run the service."),
        "demo": ("gaitstream.commands.demo:app", "Serve simulated patients, with the dashboard."),
        "worker": ("gaitstream.commands.worker:app", "Run one of a cluster's workers."),
    },
    "Bring data in": {
        "analyze": (
            "gaitstream.commands.analyze.command:app",
            "Find walks and daily speeds in files, with no server.",
        ),
        "import": ("gaitstream.commands.upload:app", "Upload files to a service."),
        "bridge": ("gaitstream_bridge.cli:app", "Forward BLE shoes to a service."),
    },
    "Look after": {
        "patients": (
            "gaitstream.commands.patients:app",
            "Add, import, list, export, withdraw and erase patients.",
        ),
        "visits": ("gaitstream.commands.visits:app", "Set, list and delete visits."),
        "exclusions": ("gaitstream.commands.exclusions:app", "Take time out of a patient's figures."),
        "export": ("gaitstream.commands.export:app", "Write the cohort's tables, or lock its data."),
        "tokens": ("gaitstream.commands.tokens:app", "Create, list and revoke tokens."),
        "backup": ("gaitstream.commands.backup:backup_app", "Copy the database, even while serving."),
        "restore": ("gaitstream.commands.backup:restore_app", "Fill a new data folder from a backup."),
        "reprocess": ("gaitstream.commands.reprocess:app", "Run today's models on the stored samples."),
        "migrate": ("gaitstream.commands.migrate:app", "Move a hub's data to PostgreSQL."),
    },
    "Models": {
        "train": ("gaitstream_training.cli:train_app", "Build models from a corpus folder."),
        "evaluate": ("gaitstream_training.cli:evaluate_app", "Score a recipe on people left out."),
    },
}


def main() -> None:
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    name = sys.argv[1] if len(sys.argv) > 1 else ""
    if name not in _COMMANDS["Models"]:  # numpy's idle threads spin, and only training has work for them
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for commands in _COMMANDS.values():
        if name in commands:
            target, _ = commands[name]
            module, _, attribute = target.partition(":")
            getattr(import_module(module), attribute)(sys.argv[2:], prog_name=f"gaitstream {name}")
            return
    _index()(prog_name="gaitstream")


def _index() -> typer.Typer:
    """The top-level app, which gives the help, the version, and the error for an unknown command."""
    app = typer.Typer(add_completion=False, no_args_is_help=True)

    @app.callback(invoke_without_command=True)
    def about(
        show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    ) -> None:
        """Daily-life walking speed from a phone, a watch, a trunk sensor and shoes. Research software."""
        if not show_version:
            raise typer.BadParameter("put the command first, as in: gaitstream serve --port 8000")
        typer.echo(f"gaitstream {version('gaitstream')}")
        raise typer.Exit

    for panel, commands in _COMMANDS.items():
        for name, (_, summary) in commands.items():
            app.command(name, help=summary, rich_help_panel=panel)(lambda: None)
    return app
