"""Talking to the person at the terminal, even when the standard streams are redirected.

A terminal's own line editing cuts a long line, and leaves the later lines of a paste for the
shell to run. So the keys are read one by one here, and nothing that was typed is left behind.
"""

import codecs
import contextlib
import locale
import os
import select
import termios
import unicodedata
from collections.abc import Iterator

from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.text import printable

_PASTE_SECONDS = 0.15  # Whatever follows Enter as soon as this was pasted, and not typed.
_LONGEST_EARLY_LINE = 1023  # past which a terminal may have cut what was typed before the prompt
_MARK_PASTES, _STOP_MARKING = "\x1b[?2004h", "\x1b[?2004l"
_PASTE_START, _PASTE_END = "\x1b[200~", "\x1b[201~"
_ERASE, _ERASE_WORD, _ERASE_LINE = "\x7f\b", "\x17", "\x15"
_END_OF_FILE = "\x04\0"  # Ctrl-D becomes a zero if it was typed before the prompt.


def ask(prompt: str, flag: str, hint: str) -> str:
    """Read a line, or all the lines of a paste. An error names the `flag` and gives `hint`."""
    with _terminal(flag, hint) as terminal:
        text = _read(terminal, prompt, shown=True)
    if text is None:
        raise UsageError(f"nothing was typed; {hint}")
    return text


def ask_secretly(prompt: str, flag: str, hint: str) -> str:
    """Read one line without showing it."""
    with _terminal(flag, hint) as terminal:
        text = _read(terminal, prompt, shown=False)
    if text is None:
        raise UsageError(f"no passphrase was typed; {hint}")
    if "\n" in text.strip("\n"):
        raise UsageError("several lines were pasted, but a passphrase has only one; try again")
    return text.strip("\n")


def tell(text: str) -> None:
    """Show a line to someone who has just been asked, and keep it out of any log."""
    with _terminal("", "") as terminal:
        _show(terminal, f"{text}\n")


def _read(terminal: int, prompt: str, shown: bool) -> str | None:
    """What is typed up to Enter, or None after Ctrl-D alone."""
    decoder = codecs.getincrementaldecoder(locale.getpreferredencoding(False))("surrogateescape")
    line = _Line(shown)
    with _key_by_key(terminal, keep_early_keys=shown):
        is_early = _has_input(terminal, 0)
        _show(terminal, prompt)
        # The rest of a secret's paste is read and dropped, even if it has no Enter of its own.
        while not line.is_complete or _has_input(terminal, _PASTE_SECONDS):
            data = os.read(terminal, 1 << 16)
            if is_early and max(map(len, data.split(b"\n"))) >= _LONGEST_EARLY_LINE:
                raise UsageError("a long line came before the prompt, and may have been cut short")
            is_early = False
            _show(terminal, line.take(decoder.decode(data, not data) if data else "\x04"))
            if not data:
                break
    if not (shown and line.keys[-1:] == ["\n"]):
        _show(terminal, "\n")
    return "".join(line.keys).removesuffix("\n") if line.keys else None


class _Line:
    """The keys that count so far, after the editing keys have had their effect."""

    def __init__(self, shown: bool) -> None:
        self.keys: list[str] = []
        self._shown = shown
        self._ended = self._in_paste = self._after_return = False
        self._escape = ""  # what may be the start of a mark

    @property
    def is_complete(self) -> bool:
        """Whether to stop, unless more is on its way."""
        has_enter = self.keys[-1:] == ["\n"] if self._shown else "\n" in self.keys
        return not self._in_paste and (self._ended or has_enter)

    def take(self, text: str) -> str:
        """Take some input, and return its echo."""
        echo: list[str] = []
        for key in text:
            self._escape += key
            if self._escape in (_PASTE_START, _PASTE_END):
                self._in_paste, self._escape = self._escape == _PASTE_START, ""
                self._after_return = False
            elif not (_PASTE_START.startswith(self._escape) or _PASTE_END.startswith(self._escape)):
                echo += map(self._press, self._escape)
                self._escape = ""
        return "".join(echo) if self._shown else ""

    def _press(self, key: str) -> str:
        is_second_half, self._after_return = self._after_return and key == "\n", key == "\r"
        if is_second_half or (self._ended and not self.keys):
            return ""
        if not self._in_paste and key in _END_OF_FILE:
            self._ended = True
            return ""
        if not self._in_paste and key in _ERASE + _ERASE_WORD + _ERASE_LINE:
            return self._erase(key)
        self.keys.append("\n" if key == "\r" else key)
        return _echo(self.keys[-1])

    def _erase(self, key: str) -> str:
        line = "".join(self.keys).rpartition("\n")[2]
        kept = "" if key == _ERASE_LINE else line[:-1]
        if key == _ERASE_WORD:
            kept = line[: line.rstrip().rfind(" ") + 1]
        del self.keys[len(self.keys) - len(line) + len(kept) :]
        return "\b \b" * sum(map(_width, "".join(map(_echo, line[len(kept) :]))))


def _echo(key: str) -> str:
    return {"\n": "\n", "\t": " "}.get(key) or printable(key)


def _width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def _has_input(terminal: int, seconds: float) -> bool:
    return bool(select.select([terminal], [], [], seconds)[0])


def _show(terminal: int, text: str) -> None:
    data = memoryview(text.encode(locale.getpreferredencoding(False), "backslashreplace"))
    with contextlib.suppress(OSError):  # The terminal may have gone.
        while data:
            data = data[os.write(terminal, data) :]


@contextlib.contextmanager
def _key_by_key(terminal: int, keep_early_keys: bool) -> Iterator[None]:
    """Turn the echo and the line editing off. At the end, drop whatever has not been read."""
    usual, own = termios.tcgetattr(terminal), termios.tcgetattr(terminal)
    own[0] &= ~termios.ICRNL
    own[3] &= ~(termios.ICANON | termios.ECHO | termios.IEXTEN)
    own[6][termios.VMIN], own[6][termios.VTIME] = 1, 0
    can_mark = os.environ.get("TERM", "dumb") != "dumb"
    termios.tcsetattr(terminal, termios.TCSANOW if keep_early_keys else termios.TCSAFLUSH, own)
    try:
        _show(terminal, _MARK_PASTES * can_mark)
        yield
    finally:
        _show(terminal, _STOP_MARKING * can_mark)
        with contextlib.suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSAFLUSH, usual)


@contextlib.contextmanager
def _terminal(flag: str, hint: str) -> Iterator[int]:
    """A descriptor to read from and to write to."""
    try:
        descriptor = os.open("/dev/tty", os.O_RDWR)
    except OSError:
        if not os.isatty(0):
            raise UsageError(f"{flag} has no terminal to prompt on; {hint}") from None
        descriptor = os.open(os.ttyname(0), os.O_RDWR | os.O_NOCTTY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)
