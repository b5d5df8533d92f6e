"""Running dcdt as a process of its own, on pipes or on a terminal."""

import contextlib
import os
import pty
import re
import select
import subprocess
import termios
import threading
import tty

from samples import DCDT


def run(words, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*DCDT, *words.split()], check=False, **options)


def on_a_terminal(words, answers=(), *, unread=None, **options):
    """The exit status and all that was shown. Each answer is typed at the next prompt, with Enter.

    An answer that is a list comes in pieces, each as soon as the one before is echoed.
    The list `unread` gets what a shell would find waiting on the terminal afterwards.
    """
    main, far = pty.openpty()
    termios.tcsetwinsize(far, (24, 200))
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), far)
    child = subprocess.Popen([*DCDT, *words.split()], start_new_session=True, **streams, **options)

    def close_after_the_child():
        child.wait()
        if unread is not None:
            tty.setraw(far, termios.TCSANOW)
            unread.append(os.read(far, 1 << 16) if select.select([far], [], [], 0.1)[0] else b"")
        os.close(far)

    def type_in(answer):
        *first, last = answer if isinstance(answer, list) else [answer]
        for piece in first:
            echoed.clear()
            os.write(main, piece)
            echoed.wait()
        os.write(main, last + b"\n")

    echoed = threading.Event()
    threading.Thread(target=close_after_the_child).start()
    shown, answers = b"", list(answers)
    with contextlib.suppress(OSError):  # The terminal has been closed.
        while piece := os.read(main, 4096):
            shown += piece
            echoed.set()
            if answers and piece.endswith(b": "):
                threading.Thread(target=type_in, args=[answers.pop(0)]).start()
    os.close(main)
    return child.wait(), re.sub(r"\x1b\[\?2004[hl]", "", shown.decode())
