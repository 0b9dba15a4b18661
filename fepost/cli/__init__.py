"""The `fepost` command. Each one imports its work only when it runs, so that help and typing errors come at once."""

import io
import sys
from collections.abc import Sequence

import click

from fepost.cli import assessments, calibration, cases, fields, loads, seams, studies
from fepost.errors import FepostError
from fepost.process import exit_on_terminate
from fepost.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="fepost")
def commands() -> None:
    """Fatigue assessment from finite-element stress fields. Units are mm, MPa and cycles.

    To start: fepost run pit
    """


for _module in (assessments, calibration, cases, fields, loads, seams, studies):
    for _command in vars(_module).values():
        if isinstance(_command, click.Command):
            commands.add_command(_command)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits with 2 on bad input, and 130 on Ctrl-C."""
    exit_on_terminate()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that has no µ or √ should still get the numbers
    try:
        return commands.main(arguments, prog_name="fepost", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except click.Abort:
        click.echo("Stopped.", err=True)
        return 130
    except FepostError as error:
        click.echo("; ".join([f"Error: {error}", *getattr(error, "__notes__", [])]), err=True)
    except OSError as error:
        click.echo(f"Error: {error.filename or 'input or output failed'}: {error.strerror or error}", err=True)
    except MemoryError:
        click.echo("Error: this machine has too little memory for the job", err=True)
    return 2
