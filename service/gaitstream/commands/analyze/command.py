"""`gaitstream analyze`: files to walks and days, with no server."""

import gc
import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gaitstream.analysis.analyze import EXPECTED_FAILURES, Request, analyze_inputs
from gaitstream.commands.analyze.display import print_tables, save_plot
from gaitstream.commands.support import file_input
from gaitstream.commands.support.failure import plain_failure
from gaitstream.files.options import Options
from gaitstream.samples.errors import BadInput
from gaitstream.validation.forms import MAX_VISIT_DAYS

_STUDY = "A whole study"
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command("analyze")
@file_input.with_file_flags
def analyze_files(
    files: file_input.Files,
    options: Options,
    height_m: Annotated[float | None, typer.Option(help="The person's height, in metres.")] = None,
    leg_length_m: Annotated[
        float | None, typer.Option(help="Hip to floor, in metres. The shipped models ignore it.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print days and walks as JSON.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Save a picture: a .png, .svg or .pdf file.")] = None,
    models: Annotated[
        Path | None, typer.Option(envvar="GAITSTREAM_MODELS_DIR", help="A folder of your own models.")
    ] = None,
    each: Annotated[
        bool,
        typer.Option(
            "--each", help="Take each file or subfolder of the folder as one person.", rich_help_panel=_STUDY
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(help="The folder for the tables and the pictures.", rich_help_panel=_STUDY),
    ] = None,
    patients: Annotated[
        Path | None,
        typer.Option(
            help="The cohort's spreadsheet, with heights, zones and visits.", rich_help_panel=_STUDY
        ),
    ] = None,
    visit_days: Annotated[
        int | None,
        typer.Option(
            min=1, max=MAX_VISIT_DAYS, help="The length of visits with no last date.", rich_help_panel=_STUDY
        ),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, help="People at a time. By default, one for each core.", rich_help_panel=_STUDY),
    ] = None,
) -> None:
    """Find the walks and each day's walking speed in one person's files, or in a whole study's."""
    gc.freeze()  # no collection, not even the one at exit, need walk what the imports made
    with plain_failure(*EXPECTED_FAILURES):
        request = Request(options, height_m, leg_length_m, models)
        if plot and (plot.suffix.lower() not in _PLOT_SUFFIXES or not plot.parent.is_dir()):
            raise BadInput("--plot", "Give a .png, .svg or .pdf file in a folder that exists.")
        if visit_days and not patients:
            raise BadInput("--visit-days", "Give the spreadsheet of visits with --patients.")
        if each or out or patients:
            if not (each and out) or len(files) != 1 or as_json or plot:
                raise BadInput(
                    "--each", "Give one folder with --each and --out, and neither --json nor --plot."
                )
            from gaitstream.commands.analyze.study import analyze_study  # one person need not load it

            raise typer.Exit(0 if analyze_study(files[0], out, request, jobs, patients, visit_days) else 1)
        read = partial(file_input.read_with_progress, label="Reading")
        findings = analyze_inputs(files, request, read, detail="picture" if plot else "days")
        file_input.tell_notes(findings.notes)
        if as_json:
            typer.echo(json.dumps({"days": findings.own_days(), "walks": findings.own_walks()}))
        else:
            print_tables(findings)
        if plot:
            save_plot(findings, plot)
