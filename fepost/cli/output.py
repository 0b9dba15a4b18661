"""What every command prints and writes."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from fepost.diagnostics import Diagnostic, at_level, collect_warnings
from fepost.io.files.output import check_outputs, json_text, plain, write_files
from fepost.report.words import Section, unsafe_lines


@dataclass(frozen=True)
class Answer:
    data: Any  # for --json
    sections: Sequence[Section]
    verdict: Sequence[str] = ()
    drawing: Callable[[Any], None] | None = None  # draws on a matplotlib Figure, for --plot
    size: tuple[float, float] = (6.4, 4.2)
    files: Mapping[Path, str | bytes | None] = field(default_factory=dict)  # to be written, or removed
    inputs: Sequence[Path] = ()  # beyond the files named on the command line
    shows_notes: bool = False  # with no need of --notes


def drawings(module: str) -> Any:
    """A module of fepost.report that loads matplotlib, and so is imported only when there is something to draw."""
    return import_module(f"fepost.report.{module}")


def on_axis(draw: Callable[[Any], Any]) -> Callable[[Any], None]:
    return lambda figure: draw(figure.subplots())


def command(name: str, plots: bool = True) -> Callable[[Callable[..., Answer]], click.Command]:
    """Make a command of a function that returns an Answer: adds --json and --plot, and shows the warnings."""

    def decorate(function: Callable[..., Answer]) -> click.Command:
        @functools.wraps(function)
        def callback(as_json: bool, notes: bool, plot: Path | None = None, **options: Any) -> None:
            inputs = [value for key, value in options.items() if isinstance(value, Path) and key != "out"]
            if plot is not None and plot.suffix.lower() not in (".png", ".svg"):
                raise click.BadParameter("the file must end in .png or .svg", param_hint="--plot")
            check_outputs([plot], inputs)
            with collect_warnings() as notices:
                answer = function(**options)
                files = dict(answer.files)
                if plot is not None and answer.drawing is not None:
                    check_outputs([plot, *files])
                    files[plot] = drawings("figures").render(answer.drawing, plot.suffix.lower()[1:], answer.size)
                write_files(files, [*inputs, *answer.inputs])
            if as_json:
                click.echo(json_text(plain(answer.data) | {"warnings": notices}), nl=False)
                return
            _print(answer, notices)
            _print_warnings(notices, notes or answer.shows_notes)
            if written := [str(path) for path, content in files.items() if content is not None]:
                click.echo(f"Wrote {', '.join(written)}", err=True)

        made = click.command(name)(callback)
        if plots:
            made.params.append(
                click.Option(["--plot"], type=click.Path(path_type=Path), help="Write the figure, as .png or .svg.")
            )
        made.params.append(click.Option(["--notes"], is_flag=True, help="Also say how the input was read."))
        made.params.append(click.Option(["--json", "as_json"], is_flag=True, help="Print one JSON object."))
        return made

    return decorate


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Shows the step in hand on standard error: with a spinner on a terminal, and as a line otherwise."""
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda step: click.echo(f"{step} ...", err=True)
        return
    with console.status("") as status:
        yield lambda step: status.update(Text(step))


def _print(answer: Answer, notices: Sequence[Diagnostic]) -> None:
    from rich.console import Console  # not needed for JSON, and slow to import
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False, markup=False, emoji=False)
    console.width = console.width if console.is_terminal else 100_000  # a pipe gets whole lines
    for section in answer.sections:
        table = Table(box=None, show_header=bool(section.header), padding=(0, 0, 0, 2), header_style="dim")
        for heading in section.header or [""] * len(section.rows[0]):
            table.add_column(Text(heading), overflow="fold")
        for row in section.rows:
            table.add_row(*map(Text, row))
        console.print(section.title, style="bold")
        console.print(table)
    if answer.verdict and answer.sections:
        console.print()
    for line in answer.verdict:
        console.print(line, style="bold", soft_wrap=True)
    for line in unsafe_lines(notices):
        console.print(line, style="bold red", soft_wrap=True)


def _print_warnings(notices: Sequence[Diagnostic], with_notes: bool) -> None:
    notes = at_level(notices, "note")
    for notice in notes if with_notes else []:
        click.secho(f"Note [{notice.code}]: {notice.message}", dim=True, err=True)
    if notes and not with_notes:
        count = "1 note" if len(notes) == 1 else f"{len(notes)} notes"
        click.secho(f"{count} on how the input was read: --notes shows more.", dim=True, err=True)
    for notice in at_level(notices, "warning"):
        click.secho(f"Warning [{notice.code}]: {notice.message}", fg="yellow", err=True)
    if unsafe := at_level(notices, "unsafe"):  # for those who send the result to a file
        codes = ", ".join(dict.fromkeys(notice.code for notice in unsafe))
        click.secho(
            f"Warning [{codes}]: the result is marked UNSAFE, and a life from it may be too long", fg="red", err=True
        )
