"""The size and the colours that an HEVC or AV1 stream states in its own headers.

The names in comments are those of ITU-T H.265, section 7.3, and of AV1's specification, section 5.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from dcdt_cli.originals.decoders.bits import Bits

UNSPECIFIED = 2
_MOST_HEADER_BYTES = 4096
_HEVC_PARAMETERS, _AV1_SEQUENCE = 33, 1  # the types of the units that are read here


class Signal(NamedTuple):
    """What the samples mean, in the code points of ITU-T H.273."""

    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    matrix: int = UNSPECIFIED
    full_range: bool = True


class Header(NamedTuple):
    """The largest frame that the stream may hold, and its colours."""

    width: int
    height: int
    signal: Signal


def hevc_headers(configuration: memoryview, stream: memoryview) -> Iterator[Header]:
    """Each sequence parameter set in the body of an `hvcC` box, and then in the stream."""
    for unit in _hevc_units(configuration, stream):
        # A unit begins with its type and its layer. Decoders read only the first layer.
        if int.from_bytes(unit[:2]) >> 3 & 0xFFF == _HEVC_PARAMETERS << 6:
            escaped = bytes(unit[2:_MOST_HEADER_BYTES])
            yield _hevc_header(Bits(escaped.replace(b"\0\0\3", b"\0\0")))


def av1_headers(configuration: memoryview, stream: memoryview) -> Iterator[Header]:
    """Each sequence header in the stream, and then in the body of an `av1C` box."""
    for units in (stream, configuration[4:]):
        position = 0
        while position < len(units):
            flags = units[position]
            position += 2 if flags & 4 else 1
            size = len(units)
            if flags & 2:
                size, position = _leb128(units, position)
            if flags >> 3 & 15 == _AV1_SEQUENCE:
                yield _av1_header(Bits(units[position:][: min(size, _MOST_HEADER_BYTES)]))
            position += size


def _hevc_units(configuration: memoryview, stream: memoryview) -> Iterator[memoryview]:
    position = 23
    for _ in range(configuration[22]):
        count = int.from_bytes(configuration[position + 1 : position + 3])
        position += 3
        for _ in range(count):
            start = position + 2
            position = start + int.from_bytes(configuration[position:start])
            yield configuration[start:position]
    position, size_bytes = 0, (configuration[21] & 3) + 1
    while position < len(stream):
        start = position + size_bytes
        position = start + int.from_bytes(stream[position:start])
        yield stream[start:position]


def _hevc_header(bits: Bits) -> Header:
    bits.read(4)
    sub_layers = bits.read(3)
    bits.read(1 + 96)  # up to the end of the general profile_tier_level
    present = [(bits.read(), bits.read()) for _ in range(8 if sub_layers else 0)]
    for has_profile, has_level in present[:sub_layers]:
        bits.read(88 * has_profile + 8 * has_level)
    bits.golomb()
    if bits.golomb() == 3:  # chroma_format_idc
        bits.read()
    width, height, signal = bits.golomb(), bits.golomb(), Signal()
    with contextlib.suppress(ValueError):  # It is for the decoder to judge the rest.
        _skip_hevc_coding_tools(bits, sub_layers)
        signal = _hevc_signal(bits)
    return Header(width, height, signal)


def _skip_hevc_coding_tools(bits: Bits, sub_layers: int) -> None:
    if bits.read():  # conformance_window_flag
        _skip_numbers(bits, 4)
    _skip_numbers(bits, 2)  # the bit depths
    order_bits = bits.golomb() + 4
    _skip_numbers(bits, 3 * (sub_layers + 1) if bits.read() else 3)
    _skip_numbers(bits, 6)  # the sizes of blocks
    if bits.read() and bits.read():
        _skip_scaling_lists(bits)
    bits.read(2)
    if bits.read():  # pcm_enabled_flag
        bits.read(8)
        _skip_numbers(bits, 2)
        bits.read()
    _skip_reference_sets(bits)
    if bits.read():  # long_term_ref_pics_present_flag
        bits.read(bits.golomb() * (order_bits + 1))
    bits.read(2)


def _skip_numbers(bits: Bits, count: int) -> None:
    for _ in range(count):
        bits.golomb()


def _skip_scaling_lists(bits: Bits) -> None:
    for lists, numbers in ((6, 16), (6, 64), (6, 65), (2, 65)):
        for _ in range(lists):
            _skip_numbers(bits, numbers if bits.read() else 1)


def _skip_reference_sets(bits: Bits) -> None:
    pictures = 0
    for index in range(bits.golomb()):
        if index and bits.read():  # predicted from the set before
            bits.read()
            bits.golomb()
            pictures = sum(bits.read() or bits.read() for _ in range(pictures + 1))
            continue
        pictures = bits.golomb() + bits.golomb()
        for _ in range(pictures):
            bits.golomb()
            bits.read()


def _hevc_signal(bits: Bits) -> Signal:
    if not bits.read():  # vui_parameters_present_flag
        return Signal()
    if bits.read() and bits.read(8) == 255:  # an aspect ratio that is spelled out
        bits.read(32)
    if bits.read():  # overscan_info_present_flag
        bits.read()
    if not bits.read():  # video_signal_type_present_flag
        return Signal()
    bits.read(3)
    full_range = bool(bits.read())
    return _code_points(bits)._replace(full_range=full_range)


def _code_points(bits: Bits) -> Signal:
    return Signal(bits.read(8), bits.read(8), bits.read(8)) if bits.read() else Signal()


def _leb128(data: memoryview, start: int) -> tuple[int, int]:
    """A number of seven bits to a byte, and where it ends."""
    number = 0
    for index, byte in enumerate(data[start : start + 8]):
        number |= (byte & 127) << 7 * index
        if byte < 128:
            return number, start + index + 1
    return number, len(data)


def _av1_header(bits: Bits) -> Header:
    """The range is left out, since libavif applies it in every case."""
    profile = bits.read(3)
    is_reduced = bits.read(2) & 1
    if is_reduced:
        bits.read(5)
    else:
        _skip_operating_points(bits)
    width_bits, height_bits = bits.read(4) + 1, bits.read(4) + 1
    width, height = bits.read(width_bits) + 1, bits.read(height_bits) + 1
    if not is_reduced and bits.read():  # frame_id_numbers_present_flag
        bits.read(7)
    bits.read(3)
    if not is_reduced:
        _skip_av1_motion_tools(bits)
    bits.read(3)
    if bits.read() and profile == 2:  # high_bitdepth
        bits.read()
    if profile != 1:
        bits.read()  # mono_chrome
    return Header(width, height, _code_points(bits))


def _skip_operating_points(bits: Bits) -> None:
    delay_bits = 0
    if bits.read():  # timing_info_present_flag
        bits.read(64)
        if bits.read():
            bits.golomb()
        if bits.read():  # decoder_model_info_present_flag
            delay_bits = bits.read(5) + 1
            bits.read(42)
    has_display_delay = bits.read()
    for _ in range(bits.read(5) + 1):
        bits.read(12)
        if bits.read(5) > 7:  # seq_level_idx
            bits.read()
        if delay_bits and bits.read():
            bits.read(2 * delay_bits + 1)
        if has_display_delay and bits.read():
            bits.read(4)


def _skip_av1_motion_tools(bits: Bits) -> None:
    has_order_hint = bits.read(5) & 1
    bits.read(2 * has_order_hint)
    has_screen_tools = bits.read() or bits.read()
    if has_screen_tools and not bits.read():
        bits.read()
    bits.read(3 * has_order_hint)
