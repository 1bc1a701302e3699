"""The engine that the wheel carries. It is a package of its own so that the `varcomp` command need not import pandas."""

import os
import signal
import sys

COMMAND = os.path.join(os.path.dirname(__file__), "bin", "varcomp.exe" if sys.platform == "win32" else "varcomp")


def main() -> int:
    if sys.platform == "win32":
        import subprocess

        # Ctrl-C reaches the engine as well, which may have a job to cancel first.
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call([COMMAND, *sys.argv[1:]])
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(COMMAND, [COMMAND, *sys.argv[1:]])
