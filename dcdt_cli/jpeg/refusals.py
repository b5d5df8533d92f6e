"""The errors for JPEG files that can't be used, each with what to try next."""

from dcdt_cli.support.errors import ImageError


def damaged(cause: str) -> ImageError:
    """Make the error for a file that breaks the standard."""
    return ImageError(f"damaged JPEG: {cause}; try another copy of the file")


def truncated(cause: str) -> ImageError:
    """Make the error for a file that ends before its picture does."""
    return ImageError(f"truncated JPEG: {cause}; copy or download the whole file again")


def unsupported(kind: str) -> ImageError:
    """Make the error for a valid file that does not hold 8-bit DCT coefficients."""
    return ImageError(
        f"{kind} is not supported, only 8-bit DCT JPEG;"
        " convert it to PNG, and give that with --quality"
    )
