"""Draw a landscape to try dcdt on: python scripts/sample_cover.py cover.jpg"""

import sys

import numpy as np
import PIL.Image


def fractal(rng, shape, roughness):
    """Noise whose amplitude falls with frequency, as in photographs."""
    frequency = np.hypot(np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1]))
    spectrum = np.fft.rfft2(rng.standard_normal(shape)) / (frequency + 0.003) ** roughness
    field = np.fft.irfft2(spectrum, shape)
    return (field - field.mean()) / field.std()


def landscape(height=384, width=512, seed=1):
    """RGB pixels: a smooth sky over three ridges, each rougher than the one behind."""
    rng = np.random.default_rng(seed)
    depth = np.linspace(0, 1, height)[:, None, None]
    pixels = (110, 160, 225) + 110 * depth + 10 * fractal(rng, (height, width), 2.2)[..., None]
    for top, colour, grain in [
        (0.4, (115, 125, 150), 9),
        (0.55, (70, 105, 70), 18),
        (0.75, (120, 115, 55), 30),
    ]:
        ridge = top + 0.05 * fractal(rng, (1, width), 1.5)[..., None]
        ground = colour + grain * fractal(rng, (height, width), 0.9)[..., None]
        pixels = np.where(depth > ridge, ground, pixels)
    return pixels.clip(0, 255).astype(np.uint8)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with open(sys.argv[1], "xb") as file:
        PIL.Image.fromarray(landscape()).save(file, "JPEG", quality=85)
