"""A script that ends a session's processes and removes its folder, however the command ends.

After a SIGKILL, Ray's agents would stay for a minute, and its temporary folder for good.
The first line of standard input names the process group. A second line, or the end of the
input, starts the work.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress

if __name__ == "__main__":
    folder, group = sys.argv[1], sys.stdin.readline()
    sys.stdin.readline()
    with suppress(OSError, ValueError):
        os.killpg(int(group), signal.SIGKILL)
    for _ in range(100):  # A process that is being killed may still add a file.
        shutil.rmtree(folder, ignore_errors=True)
        if not os.path.exists(folder):
            break
        time.sleep(0.02)
