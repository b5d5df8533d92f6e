from collections.abc import Sequence

from dcdt_cli.jpeg.layout import Scan
from dcdt_cli.support.arrays import Int16

def decode(
    header: Scan, planes: Sequence[Int16], tables: Sequence[bytes], data: memoryview
) -> tuple[tuple[int, int, int, bool, bytes], bool, int]: ...
def encode(
    header: Scan, planes: Sequence[Int16], tables: Sequence[bytes], pad_bit: int, eob_limit: int
) -> bytes: ...
def count(
    header: Scan, planes: Sequence[Int16], tables: Sequence[bytes], eob_limit: int
) -> bytes: ...
