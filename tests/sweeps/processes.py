"""Commands that a test starts, watches and ends."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil


@contextmanager
def started(*arguments, **options):
    """A Python process in a group of its own. It and its children end with the block."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    line = [sys.executable, *map(str, arguments)]
    # A shell starts its background jobs with Ctrl-C ignored, and their children inherit that.
    streams.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with subprocess.Popen(line, start_new_session=True, **streams) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                process.kill()


def until(condition):
    for _ in range(30_000):
        if answer := condition():
            return answer
        time.sleep(0.01)
    raise AssertionError("it never happened")


def results(out):
    """Each stored result, with the inode that would change if it were written again."""
    return {file: file.stat().st_ino for file in out.glob("*/[!.]*/result.h5")}
