"""Runs fepost commands one after another in this process, for `tools.compare_answers`.

Usage: python -P answer_runner.py COMMANDS_FILE ANSWERS_FILE

The first file has a JSON list of commands, each a list of arguments. The second gets a JSON list of their answers.
This runs on any revision of fepost, so it uses nothing but `fepost.cli.main`.
"""

import contextlib
import io
import json
import sys
import traceback
from pathlib import Path
from typing import Any

from fepost.cli import main as run_fepost

_CRASHED = 1  # Python's own exit status after an exception


def answer_command(arguments: list[str]) -> dict[str, Any]:
    """Return a command's exit status, its JSON if it succeeds, and its last message."""
    output = io.StringIO()
    messages = io.StringIO()
    result = None
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(messages):
        try:
            status = run_fepost([*arguments, "--json"])
            if status == 0:
                result = json.loads(output.getvalue())
        except Exception:  # A crash is an answer too, and must not cost those of the other commands.
            traceback.print_exc()
            status = _CRASHED
    last_message = messages.getvalue().strip().rpartition("\n")[2]
    return {"status": status, "result": result, "message": last_message}


def main() -> None:
    """Answer the commands in one file, and write the answers to another."""
    commands = json.loads(Path(sys.argv[1]).read_text())
    answers = [answer_command(arguments) for arguments in commands]
    Path(sys.argv[2]).write_text(json.dumps(answers))


if __name__ == "__main__":
    main()
