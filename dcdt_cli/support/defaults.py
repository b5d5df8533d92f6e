"""The defaults and the choices that the help shows.

They stand apart from the code that uses them, so that help and completion need not wait for NumPy.
"""

DEFAULT_PAYLOAD = 0.4
"""In bits per non-zero AC coefficient, like the next."""
DEFAULT_MAX_PAYLOAD = 0.5
HEIGHTS = range(6, 16)
"""The constraint heights that the kernels have. A trellis of height h has 2^h states."""
RESIZE_QUALITY = 80
"""The quality of a resized cover, unless the caller gives one."""

LEVELS = ("recompression", "resizing")
"""What a message can be made to survive. modes/table.py has the module of each."""
USUAL_SIDE = 1280
"""The long side in pixels that a picture then gets by default. Most apps leave it unscaled."""

COST_FORMATS = ("npy", "npz", "mat", "png")
CLASSIFIERS = ("ensemble", "linear")
NETWORK_STEPS = 4000
PAPER_GRID = "0.3:1.5:0.1"
"""The exponents that the paper tries."""
CACHE_GIGABYTES = 20
