"""Showing how far a run has come: as a bar in a notebook, as a line on a terminal, and not at all in a log."""

from __future__ import annotations

import sys
from typing import Any

# The notes that tell why stored jobs run again, or what was assumed.
TELLING = (" stale, as ", " must run again", "note: ", " is taken as ")


def is_in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Progress:
    def __init__(self) -> None:
        self.bar: Any = None
        self.has_line = False

    def hear(self, event: dict[str, Any]) -> None:
        if "finished" in event:
            self.show(f"{event['finished']}/{event['jobs']} jobs", event["share"] or 0.0)
        elif " jobs ran in " in event.get("note", ""):
            self.show(event["note"], 1.0)
            self.end_line()
        elif any(words in event.get("note", "") for words in TELLING):
            self.end_line()
            # The flag is one of the command line.
            print(event["note"].partition(", unless --keep-stale")[0], file=sys.stderr)

    def show(self, text: str, share: float) -> None:
        if is_in_notebook():
            content = {"text/plain": text, "text/html": f'<progress value="{share:.3f}"></progress> {text}'}
            if self.bar is None:
                self.bar = sys.modules["IPython.display"].display(content, raw=True, display_id=True)
            else:
                self.bar.update(content, raw=True)
        elif sys.stderr.isatty():
            print(f"\r{share:4.0%} {text}", end="", file=sys.stderr, flush=True)
            self.has_line = True

    def end_line(self) -> None:
        if self.has_line:
            print(file=sys.stderr)
            self.has_line = False
