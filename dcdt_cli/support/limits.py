"""The sizes past which input is refused."""

MAX_PIXELS = 2**28
MAX_FILE_BYTES = 2**30
MAX_SCANS = 256
MAX_SEGMENTS = 2**16
MAX_MESSAGE_BYTES = 2**26
LIBJPEG_LARGEST_SIDE = 65500
MAX_ATTACHMENTS = 10_000
MAX_NAME_BYTES = 1024
MAX_PARTS = 2**16 - 1
LARGEST_SURVIVING_SIDE = 2048
"""No larger picture holds a surviving message, so a camera's photo is never searched for one."""
