"""The sizes past which input is refused."""

MAX_PIXELS = 2**28
MAX_FILE_BYTES = 2**30
MAX_SCANS = 256
MAX_SEGMENTS = 2**16
MAX_MESSAGE_BYTES = 2**26
