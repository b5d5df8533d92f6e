"""The 8×8 Gabor kernels of GUED and GFR, in the folded form that the kernels in csrc take."""

import numpy as np

from dcdt_cli.support.arrays import Float32, Float64

_SIGMAS = np.array([0.5, 0.75, 1.0, 1.25])
_SPAN = 64  # the most windows that any kernel level reads at once


def kernels(orientations: int) -> Float64:
    """Zero-sum kernels by (phase, σ, θ, row, column), for θ from 0 to π/2 by π/`orientations`.

    Those for θ past π/2 are their mirror images.
    """
    phase = np.array([0, np.pi / 2]).reshape(2, 1, 1, 1, 1)
    sigma = _SIGMAS.reshape(4, 1, 1, 1)
    theta = np.arange(orientations // 2 + 1).reshape(-1, 1, 1) * np.pi / orientations
    x = np.arange(8) - 3.5
    z = -x[:, None]
    s, t = x * np.cos(theta) + z * np.sin(theta), z * np.cos(theta) - x * np.sin(theta)
    raw = np.exp(-(s**2 + t**2 / 4) / (2 * sigma**2)) * np.cos(2 * np.pi * 0.56 * s / sigma + phase)
    size = np.abs(raw)
    excess = raw.sum(axis=(3, 4), keepdims=True) / size.sum(axis=(3, 4), keepdims=True)
    return np.asarray(raw - size * excess)


def folded(bank: Float64) -> Float32:
    """The parts of each kernel's top half that are even and odd under mirroring."""
    left, right = bank[..., :4, :4], bank[..., :4, :3:-1]
    parts = np.stack([left + right, left - right], axis=-3) / 2
    return np.ascontiguousarray(parts.reshape(2, -1, 32), np.float32)


def padded_right(pixels: Float32) -> Float32:
    """Pad on the right, since the kernels read whole vectors."""
    out = np.zeros((len(pixels), pixels.shape[1] + _SPAN), np.float32)
    out[:, :-_SPAN] = pixels
    return out
