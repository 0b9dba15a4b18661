"""Prints for a person. The result goes to standard output, and all that is said about it to standard error.

The library rich is imported only where it is used, because it is slow to load and JSON does not need it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fepost.diagnostics import Diagnostic, at_level
from fepost.report.words import Section, unsafe_lines

if TYPE_CHECKING:
    from rich.table import Table

_UNLIMITED_WIDTH = 100_000  # In characters. A pipe or a file gets whole lines, however long they are.
_CELL_PADDING = (0, 0, 0, 2)  # Above, to the right, below and to the left.


def print_result(sections: Sequence[Section], verdict: Sequence[str], diagnostics: Sequence[Diagnostic]) -> None:
    """Print the tables, the verdict, and then the unsafe diagnostics, without which no verdict may be read."""
    from rich.console import Console

    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    for section in sections:
        console.print(section.title, style="bold")
        console.print(_build_table(section))
    if sections and verdict:
        console.print()
    for line in verdict:
        console.print(line, style="bold", soft_wrap=True)
    for line in unsafe_lines(diagnostics):
        console.print(line, style="bold red", soft_wrap=True)


def print_diagnostics(diagnostics: Sequence[Diagnostic], with_notes: bool) -> None:
    """Print the notes or just their number, the warnings, and the codes of the unsafe diagnostics."""
    notes = at_level(diagnostics, "note")
    if with_notes:
        for note in notes:
            click.secho(f"Note [{note.code}]: {note.message}", dim=True, err=True)
    elif notes:
        count = "1 note" if len(notes) == 1 else f"{len(notes)} notes"
        click.secho(f"{count} on how the input was read: --notes shows more.", dim=True, err=True)

    for warning in at_level(diagnostics, "warning"):
        click.secho(f"Warning [{warning.code}]: {warning.message}", fg="yellow", err=True)

    # The unsafe messages stand in the result itself. This line is for a user who sends that to a file.
    unsafe_codes = dict.fromkeys(diagnostic.code for diagnostic in at_level(diagnostics, "unsafe"))
    if unsafe_codes:
        message = "the result is marked UNSAFE, and a life from it may be too long"
        click.secho(f"Warning [{', '.join(unsafe_codes)}]: {message}", fg="red", err=True)


def print_written_files(paths: Sequence[Path]) -> None:
    """Name the files that were written, if there are any."""
    if paths:
        click.echo(f"Wrote {', '.join(map(str, paths))}", err=True)


@contextmanager
def step_progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the step in hand: with a spinner on a terminal, and as a plain line elsewhere."""
    from rich.console import Console
    from rich.text import Text

    console = Console(stderr=True)
    if console.is_terminal:
        with console.status("") as status:
            yield lambda step: status.update(Text(step))
    else:
        yield lambda step: click.echo(f"{step} ...", err=True)


@contextmanager
def run_count_progress() -> Iterator[Callable[[int, int], None]]:
    """Yield a function that shows how many runs are done: as a bar on a terminal, and as a plain line elsewhere."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = [*Progress.get_default_columns(), MofNCompleteColumn()]
    with Progress(*columns, console=console, disable=not console.is_terminal) as bar:
        task = bar.add_task("Runs")

        def show_count(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not console.is_terminal:
                click.echo(f"{done} of {total} runs done", err=True)

        yield show_count


def _build_table(section: Section) -> Table:
    """Return a section's rows as a table with no borders. `Text` keeps rich from reading brackets as markup."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=bool(section.header), padding=_CELL_PADDING, header_style="dim")
    headings = section.header or [""] * len(section.rows[0])
    for heading in headings:
        table.add_column(Text(heading), overflow="fold")
    for row in section.rows:
        table.add_row(*map(Text, row))
    return table
