"""Run a command, and write the CPU seconds of its writer, its reader and all threads to a file.

    python thread_times.py FILE ARGUMENT...

The command runs twice and the second run counts, which leaves out imports and loading the kernels.
The writer is the thread that called the command, and the reader is the only daemon thread.
"""

import os
import sys
import threading
import time
from pathlib import Path

from anchorindex_cli.main import prepare_process, run  # type: ignore[import-not-found, unused-ignore]


def main() -> None:
    readers, plain_run = [], threading.Thread.run

    def timed_run(thread: threading.Thread) -> None:
        plain_run(thread)
        if thread.daemon:
            readers.append(time.thread_time())

    threading.Thread.run = timed_run  # type: ignore[method-assign, assignment]
    prepare_process()
    for _ in range(2):
        readers.clear()
        if Path("/dev/stdout").is_file():
            os.ftruncate(1, os.lseek(1, 0, os.SEEK_SET))
        writer, total = time.thread_time(), time.process_time()
        if code := run(sys.argv[2:]):
            sys.exit(code)
        writer, total = time.thread_time() - writer, time.process_time() - total
    Path(sys.argv[1]).write_text(f"{writer} {sum(readers)} {total}")


if __name__ == "__main__":
    main()
