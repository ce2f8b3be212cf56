"""A progress bar, for terminals and notebooks."""

import sys
import time
from typing import Any

# A run that is shorter than this shows nothing.
_DELAY = 0.5
_BETWEEN_UPDATES = 0.1
_WIDTH = 30


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class ProgressBar:
    """Shown if `wanted`, which by default it is wherever somebody may be watching."""

    def __init__(self, wanted: bool | None) -> None:
        self.in_notebook = _is_in_notebook()
        is_terminal = getattr(sys.stderr, "isatty", bool)()
        self.is_wanted = self.in_notebook or is_terminal if wanted is None else wanted
        self.began = time.monotonic()
        self.due = self.began + _DELAY
        self.line = ""
        self.handle: Any = None

    def update(self, stage: str, done: float, best: float | None) -> None:
        now = time.monotonic()
        if self.is_wanted and now >= self.due:
            self.due = now + _BETWEEN_UPDATES
            bar = "#" * round(done * _WIDTH)
            line = f"{stage:10} [{bar:{_WIDTH}}] {done:4.0%} {now - self.began:.0f} s"
            self.show(line if best is None else f"{line}, best {best:.9g}")

    def clear(self) -> None:
        if self.line:
            self.show("")

    def show(self, line: str) -> None:
        if not self.in_notebook:
            print(f"\r{'':{len(self.line)}}\r{line}", end="", file=sys.stderr, flush=True)
        elif self.handle is None:
            from IPython.display import display

            self.handle = display({"text/plain": line}, raw=True, display_id=True)
        else:
            self.handle.update({"text/plain": line}, raw=True)
        self.line = line
