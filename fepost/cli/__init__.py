"""The `fepost` command."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from fepost.errors import FepostError
from fepost.process import exit_on_terminate
from fepost.version import __version__

_MODULES = {
    "cases": "run new faces tcd map",
    "fields": "info path hotspots one-mm volume linearise extrapolate",
    "assessments": "crack crack-fit defects sn-fit",
    "loads": "wire rainflow",
    "seams": "welds curves",
    "calibration": "calibrate",
    "studies": "sweep fit kt",
}


class _Commands(click.Group):
    """Loads a command's module only when it is called for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(" ".join(_MODULES.values()).split())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        own = [module for module, names in _MODULES.items() if cmd_name in names.split()]
        for module in own or _MODULES:  # for an unknown name all, so that click can suggest one
            for command in vars(import_module(f"fepost.cli.{module}")).values():
                if isinstance(command, click.Command):
                    self.add_command(command)
        return self.commands.get(cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="fepost")
def commands() -> None:
    """Fatigue assessment from finite-element stress fields. Units are mm, MPa and cycles.

    To start: fepost run pit
    """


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
