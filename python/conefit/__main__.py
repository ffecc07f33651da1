"""The conefit command, which is in the same library as the module's code."""

import os
import signal
import sys

from ._library import library


def main() -> None:
    # Python ignores this signal, but a command in a pipeline should end by it.
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # until Go takes it over
    words = b"\0".join(map(os.fsencode, sys.argv))
    sys.exit(library().conefit_main(words, len(words)))


if __name__ == "__main__":
    main()
