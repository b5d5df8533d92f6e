"""Entropy coding of one JPEG scan. `dcdt_cli.jpeg` validates the header that is passed in."""

cimport cython
from libc.stdint cimport int16_t, uint8_t, uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset


cdef extern from "jpeg/scan.h" nogil:
    enum:
        MAX_PLANES, TABLE_BYTES
    ctypedef enum ScanStatus:
        SCAN_OK, SCAN_TRUNCATED, SCAN_BAD_CODE, SCAN_BAD_VALUE, SCAN_BAD_RESTART, SCAN_BAD_TABLE
        SCAN_NO_MEMORY
    ctypedef struct ScanPlane:
        int16_t *data
        Py_ssize_t stride
        int h, v, dc, ac
    ctypedef struct Scan:
        ScanPlane planes[4]
        int plane_count, mcus_x, mcus_y, restart_interval, progressive, ss, se, ah, al
        uint8_t tables[8][272]
        int pad_bit, eob_limit, irregular, ends_mid_code
        size_t zeros_needed
        uint32_t counts[8][256]
    ctypedef struct Buffer:
        uint8_t *data
        size_t size
    ScanStatus huffman_decode(Scan *, const uint8_t *, size_t, size_t *)
    ScanStatus arithmetic_decode(Scan *, const uint8_t *, size_t, size_t *)
    ScanStatus huffman_encode(Scan *, Buffer *)
    ScanStatus arithmetic_encode(Scan *, Buffer *)


cdef int check(ScanStatus status) except -1:
    if status == SCAN_NO_MEMORY:
        raise MemoryError
    if status == SCAN_TRUNCATED:
        raise EOFError
    if status != SCAN_OK:
        raise ValueError({
            SCAN_BAD_CODE: "an invalid code",
            SCAN_BAD_VALUE: "a coefficient out of range",
            SCAN_BAD_RESTART: "a misplaced restart marker",
            SCAN_BAD_TABLE: "an impossible Huffman table",
        }[status])
    return 0


cdef int describe(Scan *scan, header, planes, tables) except -1:
    """Fill in `scan` from a `layout.Scan`. It borrows the planes' memory."""
    cdef const int16_t[:, ::1] plane
    cdef ScanPlane *p
    cdef bytes spec
    memset(scan, 0, sizeof(Scan))
    scan.mcus_y, scan.mcus_x = header.mcus
    scan.restart_interval, scan.progressive = header.restart_interval, header.progressive
    scan.ss, scan.se, scan.ah, scan.al = header.ss, header.se, header.ah, header.al
    for member in header.components[:MAX_PLANES]:
        plane = planes[member.component]
        p = &scan.planes[scan.plane_count]
        p.data, p.stride = <int16_t *> &plane[0, 0], plane.shape[1]
        p.h, p.v, p.dc, p.ac = member.h, member.v, member.dc, member.ac
        if plane.shape[0] < 8 * p.v * scan.mcus_y or plane.shape[1] < 8 * p.h * scan.mcus_x:
            raise IndexError("the plane is smaller than the scan")
        scan.plane_count += 1
    for slot, index in header.tables.items():
        spec = tables[index]
        memcpy(scan.tables[<int> slot], <const char *> spec, min(len(spec), TABLE_BYTES))
    return 0


cdef bytes counts(Scan *scan):
    return (<char *> scan.counts)[:sizeof(scan.counts)]


@cython.boundscheck(False)  # a scan may be empty
def decode(header, planes, tables, const uint8_t[::1] data):
    """Add a scan's bits to `planes`, or raise EOFError or ValueError.

    Return the fields of an `image.ScanStyle`, then `ends_mid_code` and `zeros_needed` of scan.h.
    """
    cdef Scan scan
    cdef size_t used = 0
    cdef ScanStatus status
    cdef bint arithmetic = header.arithmetic
    describe(&scan, header, planes, tables)
    with nogil:
        if arithmetic:
            status = arithmetic_decode(&scan, &data[0], data.shape[0], &used)
        else:
            status = huffman_decode(&scan, &data[0], data.shape[0], &used)
    check(status)
    style = used, scan.pad_bit, scan.eob_limit, bool(scan.irregular), counts(&scan)
    return style, bool(scan.ends_mid_code), scan.zeros_needed


def encode(header, planes, tables, int pad_bit, int eob_limit):
    """Return a scan's coded data, or raise ValueError if the tables can't code the planes."""
    cdef Scan scan
    cdef Buffer out
    cdef ScanStatus status
    cdef bint arithmetic = header.arithmetic
    describe(&scan, header, planes, tables)
    scan.pad_bit, scan.eob_limit = pad_bit, eob_limit
    with nogil:
        status = arithmetic_encode(&scan, &out) if arithmetic else huffman_encode(&scan, &out)
    try:
        check(status)
        return (<char *> out.data)[:out.size]
    finally:
        free(out.data)


def count(header, planes, tables, int eob_limit):
    """Count the Huffman symbols that `encode` would write, as (8, 256) uint32 by table slot."""
    cdef Scan scan
    cdef ScanStatus status
    describe(&scan, header, planes, tables)
    scan.eob_limit = eob_limit
    with nogil:
        status = huffman_encode(&scan, NULL)
    check(status)
    return counts(&scan)
