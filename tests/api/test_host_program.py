"""The library leaves the program around it as it was."""

import logging
import multiprocessing
import os
import struct
import sys
import threading
import warnings

import matplotlib
import PIL.Image
import PIL.ImageFile
import PIL.PngImagePlugin
import pytest
import scipy.linalg  # noqa: F401 (it brings a BLAS of its own)
import tqdm
from picture_files import RGB, png, saved
from samples import cover, fill_folder
from threadpoolctl import threadpool_info, threadpool_limits

import dcdt_cli as dcdt
from dcdt_cli.batch import bars
from dcdt_cli.jpeg import plane
from dcdt_cli.originals.decoders import png_chunks
from dcdt_cli.steganalysis import linear
from dcdt_cli.support import scoped

LOGGERS = ("", "PIL", "imagecodecs", "tifffile", "matplotlib")


def settings():
    loggers = map(logging.getLogger, LOGGERS)
    return {
        "warnings": list(warnings.filters),
        "stderr": (sys.stderr, os.fstat(2).st_ino),
        "logging": [(one.level, one.disabled, list(one.handlers)) for one in loggers],
        "path": list(sys.path),
        "BLAS": {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()},
        "Matplotlib": matplotlib.rcParams["pdf.fonttype"],
        "tqdm": tqdm.tqdm.monitor_interval,
        "Pillow": (PIL.Image.MAX_IMAGE_PIXELS, PIL.PngImagePlugin.MAX_TEXT_CHUNK),
    }


def spy(monkeypatch, owner, name, look):
    real = getattr(owner, name)

    def looking(*args, **kwargs):
        look()
        return real(*args, **kwargs)

    monkeypatch.setattr(owner, name, looking)


@pytest.mark.filterwarnings("ignore:only 12 covers")
def test_no_setting_changes_during_the_work_or_after_it(here, monkeypatch):
    from matplotlib.figure import Figure

    import dcdt_cli.originals.decoders.png  # noqa: F401 (importing a library may add to them)

    fill_folder(here / "covers", 12, "PNG")
    (here / "own").mkdir()
    (here / "own/mine.py").write_text("def flat(image):\n import late\n return late.ones(image)")
    (here / "own/late.py").write_text("ones = lambda image: image.coefficients[0] * 0.0 + 1")
    seen, finders = [], list(sys.meta_path)
    for owner, name in ((png_chunks, "read"), (linear, "scores"), (Figure, "savefig")):
        spy(monkeypatch, owner, name, lambda: seen.append(settings()))
    with threadpool_limits(2):
        before = settings()
        options = {"quality": 90, "classifier": "linear", "plot": "pe.pdf", "jobs": 1}
        dcdt.evaluate("covers", "own/mine.py:flat", 0.4, "dctr", **options)
        bars.bar(total=1).close()
        assert len(seen) > 12
        assert [found for found in (*seen, settings()) if found != before] == []
    assert sys.meta_path == finders
    assert b"/Type3" not in (here / "pe.pdf").read_bytes()


def test_only_the_decoding_threads_log_records_are_dropped(caplog):
    data = saved(PIL.Image.fromarray(RGB), "TIFF", description="a long description")
    entry = struct.pack("<HHI", 270, 2, 19)
    assert entry in data
    dcdt.read(data.replace(entry, entry[:6] + b"\1\0"), quality=90)
    logger = logging.getLogger("tifffile")
    with scoped.muted("tifffile"):
        other = threading.Thread(target=logger.warning, args=["from another thread"])
        other.start()
        other.join()
    assert caplog.messages == ["from another thread"]
    assert logger.filters == []


@pytest.mark.filterwarnings("ignore:.*multi-threaded")
@pytest.mark.parametrize(
    ("owner", "name", "work"),
    [
        (png_chunks, "read", lambda: dcdt.read(png(RGB), quality=90)),
        (plane, "Statistics", lambda: cover().nzac),
    ],
    ids=["decoding", "a lazy attribute"],
)
def test_a_fork_can_do_what_another_thread_was_doing(monkeypatch, owner, name, work):
    inside, released = threading.Event(), threading.Event()

    def pause():
        if not inside.is_set():
            inside.set()
            released.wait()

    work()
    spy(monkeypatch, owner, name, pause)
    threading.Thread(target=work).start()
    assert inside.wait(60)
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    released.set()
    child.join(30)
    child.kill()
    assert child.exitcode == 0
