"""The `fepost` command line. It only translates: options into objects, and results into text, JSON and files.

=============  ===================================================================================
Module         Its job
=============  ===================================================================================
`subcommands`  The commands themselves. Start with `subcommands.notches`, which follows `fepost tcd`.
`options`      Declares the options that several commands share.
`parsing`      Turns the text of one option, such as ``x=0,y=0``, into a value.
`case_tables`  Turns the options into the tables that a case file would hold.
`output`       Runs a command's function, and writes the files, the JSON or the text that it returns.
`terminal`     Prints tables, diagnostics and progress.
=============  ===================================================================================

Each command imports its calculation only when it runs, so that the help and a typing error appear at once.

To add a command, write its function in `subcommands` and add it to `_COMMANDS` below.
"""

import io
import sys
from collections.abc import Sequence

import click

from fepost.cli.subcommands import (
    calibration,
    cases,
    cracks,
    defects,
    faces,
    fields,
    formulas,
    notches,
    rainflow,
    sn_fit,
    sweep,
    weld_stresses,
    welds,
    wire,
)
from fepost.errors import FepostError
from fepost.process import exit_on_terminate
from fepost.version import __version__

_EXIT_SUCCESS = 0
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130  # By the shells' convention, 128 plus the number of the signal that Ctrl-C sends.

_COMMANDS = [
    # Whole assessments.
    cases.run_command,
    cases.new_command,
    faces.faces_command,
    notches.tcd_command,
    notches.map_command,
    welds.welds_command,
    # Stresses out of a result file.
    fields.info_command,
    fields.path_command,
    fields.hotspots_command,
    fields.volume_command,
    weld_stresses.one_mm_command,
    weld_stresses.linearise_command,
    weld_stresses.extrapolate_command,
    # Assessments that need no finite-element model.
    cracks.crack_command,
    defects.defects_command,
    wire.wire_command,
    # Loads and materials.
    rainflow.rainflow_command,
    welds.curves_command,
    sn_fit.sn_fit_command,
    cracks.crack_fit_command,
    calibration.calibrate_command,
    # Parameter studies.
    sweep.sweep_command,
    formulas.fit_command,
    formulas.kt_command,
]


@click.group(commands=_COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="fepost")
def commands() -> None:
    """Fatigue assessment from finite-element stress fields. Units are mm, MPa and cycles.

    To start: fepost run pit
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default with the program's own arguments, and return its exit status.

    The status is 0 on success, 2 on bad input, and 130 on Ctrl-C. Bad input gives one message and no traceback.
    """
    exit_on_terminate()
    _tolerate_unprintable_characters()
    try:
        return commands.main(arguments, prog_name="fepost", standalone_mode=False) or _EXIT_SUCCESS
    except click.Abort:
        click.echo("Stopped.", err=True)
        return _EXIT_INTERRUPTED
    except click.ClickException as error:
        error.show()
    except FepostError as error:
        # A note names a likely cause of the error, such as a model in metres.
        notes = getattr(error, "__notes__", [])
        click.echo("; ".join([f"Error: {error}", *notes]), err=True)
    except OSError as error:
        subject = error.filename or "input or output failed"
        click.echo(f"Error: {subject}: {error.strerror or error}", err=True)
    except MemoryError:
        click.echo("Error: this machine has too little memory for the job", err=True)
    return _EXIT_BAD_INPUT


def _tolerate_unprintable_characters() -> None:
    """Let a console that has no µ or √ print a question mark for them, so that it still gets the numbers."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
