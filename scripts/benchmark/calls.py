"""Library calls on one thread, at quality 75 and 0.4 bpnzAC."""

import ctypes
import io
import os
import tempfile
from functools import partial

import conseal
import numpy as np
import PIL.Image
from timing import best_times, figure, heading, row

import dcdt_cli as dcdt
from dcdt_cli import _kernels
from dcdt_cli.batch.inputs import find_inputs
from dcdt_cli.coding import gibbs, stc, trellis
from dcdt_cli.coding.distortion import flatten
from dcdt_cli.coding.pruning import choose_pruning
from dcdt_cli.envelope.frame import FRAMING_BYTES
from dcdt_cli.jpeg.image import with_coefficients
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.support.arrays import blocks, tiled

LEVELS = _kernels.levels()[::-1]
LANES = {"avx512": 16, "avx2": 8, "portable": 4}
# Vector instructions that do arithmetic, counted from the source for AVX-512. A division counts as
# the 22 that could have run in its time.
COST_OPERATIONS, VITERBI_OPERATIONS = 115, 3.5


def compress(folder):
    files = []
    for source in find_inputs([folder], print, Preparation(quality=75)):
        dcdt.write(dcdt.read(source.path, quality=75), out := io.BytesIO())
        files.append(out.getvalue())
    return files


def payload_bytes(image):
    return int(0.4 * image.nzac / 8)


def pystc_embed(library, image):
    """The stego coefficients from pySTC's core, whose height is 10."""
    rho = dcdt.cost(image).rho_p1.ravel()
    cover = image.coefficients[0].astype(np.int32).ravel()
    costs, stego = np.stack([rho, np.zeros_like(rho), rho], axis=1), np.empty_like(cover)
    bits = np.unpackbits(np.frombuffer(os.urandom(payload_bytes(image)), np.uint8))
    hide = ctypes.CDLL(os.path.abspath(library)).stc_hide
    hide(len(cover), cover.ctypes, costs.ctypes, len(bits), bits.ctypes, stego.ctypes)
    return stego


def at_level(level, function):
    _kernels.use(level)
    function()
    _kernels.use(LEVELS[0])


def compare(work, peers, rounds):
    """`work` maps a name to our function and the name of its peer."""
    ours = {
        (name, level): partial(at_level, level, work[name][0]) for name in work for level in LEVELS
    }
    times = best_times(peers | ours, rounds)
    heading("Work", "Peer", *LEVELS)
    for name, (_, peer) in work.items():
        theirs = times.get(peer)
        cells = [
            f"{figure(t)} ms" + (f", {figure(theirs / t)}×" if theirs else "")
            for t in (times[name, level] for level in LEVELS)
        ]
        row(name, f"{peer}, {figure(theirs)} ms" if theirs else "", *cells)


def against_peers(data, pystc):
    image = dcdt.read(data)
    y, q = np.ascontiguousarray(blocks(image.coefficients[0])), image.quant_tables[0]
    pixels = np.asarray(PIL.Image.open(io.BytesIO(data)))
    peers = {
        "conseal J-UNIWARD": lambda: conseal.juniward.compute_cost_adjusted(pixels, y, q),
        "conseal UERD": lambda: conseal.uerd.compute_cost_adjusted(y, q),
        "conseal UERD simulation": lambda: conseal.uerd.simulate_single_channel(y, q, 0.4, seed=1),
        "`dcdt-hill`": lambda: dcdt.simulate(fresh(), 0.2, seed=1, jobs=1),
    } | ({"pySTC": lambda: pystc_embed(pystc, image)} if pystc else {})

    def fresh():  # with nothing remembered from an earlier call
        return with_coefficients(image, [])

    def cost(method):
        return lambda: dcdt.cost(fresh(), method, jobs=1)

    costs, message = flatten([dcdt.cost(image)]), os.urandom(payload_bytes(image))
    bits = np.unpackbits(np.frombuffer(message, np.uint8))
    code = stc.Code(os.urandom(32), len(bits), 10)

    def whole_embed(height):
        dcdt.embed(fresh(), message[FRAMING_BYTES:], method="dcdt-hill", height=height, jobs=1)

    work = {
        "`dcdt-hill` cost": (cost("dcdt-hill"), "conseal J-UNIWARD"),
        "The same": (cost("dcdt-hill"), "conseal UERD"),
        "`juniward` cost": (cost("juniward"), "conseal J-UNIWARD"),
        "`simulate`, cost included": (
            lambda: dcdt.simulate(fresh(), 0.4, seed=1, jobs=1),
            "conseal UERD simulation",
        ),
        "`simulate`, `dcdt-hill-ud`, 0.2 bpnzAC": (
            lambda: dcdt.simulate(fresh(), 0.2, seed=1, jobs=1, method="dcdt-hill-ud"),
            "`dcdt-hill`",
        ),
        "Two-layer STC, height 10": (
            lambda: stc.embed(
                code, tiled(y).flatten(), costs, bits, choose_pruning(costs, len(bits))
            ),
            "pySTC",
        ),
        "Whole `embed`, height 12": (
            partial(whole_embed, 12),
            "pySTC",
        ),
        "Whole `embed`, height 15": (partial(whole_embed, 15), "pySTC"),
    }
    compare(work, peers, 5)


def plus_beside_hill(files):
    """Over all the files, since dcdt-plus takes longer on a busier one."""
    images = [dcdt.read(file) for file in files]

    def cost_all(method):
        for image in images:
            dcdt.cost(with_coefficients(image, []), method, jobs=1)

    methods = "dcdt-hill", "dcdt-plus"
    work = {
        (m, level): partial(at_level, level, partial(cost_all, m))
        for m in methods
        for level in LEVELS
    }
    times = best_times(work, 5)
    heading(f"Cost, mean of {len(images)}", *LEVELS)
    for method in methods:
        row(
            f"`{method}`",
            *(
                f"{figure(times[method, level] / len(images))} ms,"
                f" {figure(times[method, level] / times['dcdt-hill', level])}×"
                for level in LEVELS
            ),
        )


def features(data):
    image = dcdt.read(data)
    work = {
        f"`{name}`": (partial(dcdt.features, image, name), f"sealwatch {name}")
        for name in ("gfr", "ccjrm", "dctr", "pharm", "sca-gfr", "esi")
    }
    try:
        import sealwatch
    except ImportError:
        return compare(work, {}, 2)
    with tempfile.NamedTemporaryFile(suffix=".jpg") as file:
        file.write(data)
        file.flush()
        peers = {
            "sealwatch gfr": lambda: sealwatch.gfr.extract_from_file(file.name, qf=75),
            "sealwatch ccjrm": lambda: sealwatch.ccjrm.extract_from_file(file.name),
            "sealwatch dctr": lambda: sealwatch.dctr.extract_from_file(file.name, qf=75),
            "sealwatch pharm": lambda: sealwatch.pharm.extract_from_file(
                file.name, num_projections=900
            ),
        }
        compare(work, peers, 2)
        theirs = np.concatenate([np.ravel(part) for part in peers["sealwatch pharm"]().values()])
    ours = dcdt.features(image, "pharm") * image.coefficients[0].size / 16
    print(f"\nPHARM's counts differ from sealwatch's by {np.abs(ours - theirs).max():.0f} at most.")


def coding_loss(files, pystc):
    def ours(height, image):
        message = os.urandom(payload_bytes(image) - FRAMING_BYTES)
        return dcdt.embed(image, message, height=height, method="dcdt-hill").coefficients[0].ravel()

    coders = {f"dcdt, height {height}": partial(ours, height) for height in (7, 10, 12, 13, 14, 15)}
    coders |= {"pySTC, height 10": partial(pystc_embed, pystc)} if pystc else {}
    heading("Coder", f"Distortion over the bound, mean of {len(files)}")
    for name, coder in coders.items():
        ratios = []
        for image in map(dcdt.read, files):
            costs = flatten([dcdt.cost(image)])
            bound = 2 * gibbs.probabilities(costs, 8 * payload_bytes(image))[0] @ costs.rho_p1
            ratios.append(costs.rho_p1[coder(image) != image.coefficients[0].ravel()].sum() / bound)
        row(name, f"{np.mean(ratios):.3f}")


def arithmetic_limits(data):
    """Against a matrix product, which keeps this processor's widest vector units nearly full."""
    image, rng, lanes = dcdt.read(data), np.random.default_rng(0), LANES[LEVELS[0]]
    square = rng.random((1024, 1024), np.float32)
    columns = np.zeros(50_000, trellis.COLUMN)
    columns["slot"], columns["cost"] = (
        np.arange(len(columns)) // 12,
        rng.integers(60, 500, (len(columns), 2)),
    )
    columns["word"] = rng.integers(2048, 4096, (len(columns), 2)) | 1
    target = rng.integers(2, size=len(columns) // 12, dtype=np.uint8)

    def viterbi():
        layer = trellis.Layer(columns, 0, target, 12, 0)
        while not layer.is_done:
            layer.advance()

    work = {
        "Matrix product": (lambda: square @ square, 1024**3 / lanes),
        "`dcdt-hill` cost": (lambda: dcdt.cost(image, jobs=1), COST_OPERATIONS * 512**2 / lanes),
        "Viterbi, height 12": (
            viterbi,
            VITERBI_OPERATIONS * len(columns) * 2048 / lanes,
        ),
    }
    times = best_times({name: function for name, (function, _) in work.items()}, 10)
    rates = {name: count / times[name] / 1e6 for name, (_, count) in work.items()}
    heading(
        f"Kernel ({LEVELS[0]})", "Vector operations a nanosecond", "Share of the matrix product's"
    )
    for name, rate in rates.items():
        row(name, f"{rate:.2f}", f"{rate / rates['Matrix product']:.0%}")
