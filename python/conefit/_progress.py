"""A progress bar that needs only a carriage return, which notebooks obey too."""

import sys
import threading
import time

_DELAY_SECONDS = 0.3  # a call that ends sooner shows nothing
_CELLS = 24


def _watched() -> bool:
    """Report whether standard error is a terminal or a notebook's cell."""
    if threading.current_thread() is not threading.main_thread():
        return False  # several bars would overwrite each other
    classes = type(sys.stderr).__mro__
    in_notebook = any(c.__module__.startswith("ipykernel") for c in classes)
    return in_notebook or sys.stderr.isatty()


class Bar:
    """A line on standard error, which is erased when it is closed."""

    def __init__(self, wanted: bool | None) -> None:
        self._began = time.monotonic()
        self._width = 0
        self._delay = 0 if wanted else _DELAY_SECONDS
        try:
            self._shown = _watched() if wanted is None else wanted
        except (AttributeError, ValueError):  # there is no stream, or it is closed
            self._shown = False

    def close(self) -> None:
        if self._width:
            self._draw("", end="\r")

    def show(self, note: str, done: int, total: int) -> None:
        seconds = time.monotonic() - self._began
        if not self._shown or seconds < self._delay:
            return
        bar = ""
        if total:
            cells = "#" * (_CELLS * done // total)
            bar = f"[{cells:-<{_CELLS}}] {100 * done // total}%"
        self._draw(
            " ".join(filter(None, ["conefit:", note, bar, f"({seconds:.0f} s)"]))
        )

    def _draw(self, line: str, end: str = "") -> None:
        self._width = max(self._width, len(line))
        print("\r" + line.ljust(self._width), end=end, file=sys.stderr, flush=True)
