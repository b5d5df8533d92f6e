# cython: boundscheck=False, wraparound=False
"""The numeric kernels, without the GIL. Callers validate and allocate; kernels.h has the terms."""

import os

from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t


cdef extern from "kernels.h" nogil:
    enum: LEVEL_COUNT
    ctypedef enum Status:
        OUT_OF_MEMORY, DONE, NO_SOLUTION
    ctypedef struct Statistics:
        int64_t nzac
        int largest
        uint32_t checksum
    ctypedef struct LastPass:
        const uint8_t *before
        const uint8_t *after
        const int32_t *first_rows
        const float *weights
        int height, width, channels, taps
    ctypedef struct PlusImage:
        const int16_t *coefficients
        const float *steps
        const float *basis
        float *plus
        float *minus
        int height, width
        float noise, lam "lambda", limit
    ctypedef struct Network:
        const float *weights
        const float *bias
        int units
    ctypedef struct Bank:
        const float *taps
        int size
    ctypedef struct Windows:
        const float *pixels
        Py_ssize_t stride
        int rows, columns
    ctypedef packed struct Tap:
        int32_t place
        float weight
    ctypedef packed struct Column:
        uint32_t slot, move
        uint16_t word[2]
        int16_t cost[2]
    ctypedef struct Code:
        uint32_t slots
        int height
    ctypedef struct Trellis:
        const Column *columns
        size_t count
        uint32_t first_slot
        const uint8_t *target
        int rows, height, layer
    ctypedef struct PathPoint:
        size_t column
        int row, state
    ctypedef struct Pruning:
        float limit, share, lam "lambda"
    ctypedef struct Kernels:
        const char *name
        Statistics (*statistics)(const int16_t *, int, int) noexcept nogil
        void (*decode)(const int16_t *, int, int, const float *, float *) noexcept nogil
        void (*transform)(
            const float *, int, int, const float *, const float *, const float *, float *
        ) noexcept nogil
        Status (*hill)(
            const int16_t *, int, int, const float *, int, int, float, float, const float *, float *
        ) noexcept nogil
        Status (*correlate)(
            const double *, int, int, const double *, int, const double *, int, double *
        ) noexcept nogil
        Status (*block_correlate)(
            const double *, int, int, const double *, const double *, int, double *
        ) noexcept nogil
        Status (*misfit)(const double *, int, int, const double *, double *) noexcept nogil
        void (*best_signs)(int16_t *, int, int, const float *, const float *, int) noexcept nogil
        Status (*plus_inputs)(const PlusImage *, float *) noexcept nogil
        void (*tilts)(Network, const float *, int, int, float *) noexcept nogil
        Status (*subtract_tilts)(const PlusImage *, Network, float, int, int) noexcept nogil
        double (*add_flows)(const PlusImage *, int, int, double *) noexcept nogil
        void (*subtract_by_cell)(const PlusImage *, const float *, int, int) noexcept nogil
        void (*entropy)(const float *, const float *, size_t, float, double *) noexcept nogil
        void (*probabilities)(
            const float *, const float *, size_t, float, float *, float *
        ) noexcept nogil
        void (*draw)(
            const float *, const float *, size_t, float, const uint32_t *, const int16_t *,
            int16_t *
        ) noexcept nogil
        Status (*viterbi)(const Trellis *, PathPoint *, uint8_t *, size_t, uint8_t *) noexcept nogil
        Status (*gabor_counts)(Windows, Bank, double *) noexcept nogil
        Status (*gabor_weights)(Windows, Bank, const float *, Bank, double *) noexcept nogil
        void (*gabor_energy)(Windows, Bank, float *) noexcept nogil
        Status (*dct_counts)(
            const double *, int, int, const double *, double, double *
        ) noexcept nogil
        Status (*pair_counts)(
            const int16_t *, int, int, const int32_t *, int, uint32_t *
        ) noexcept nogil
        Status (*small_responses)(
            const float *, int, int, const Tap *, const int32_t *, int, uint32_t *
        ) noexcept nogil
        Status (*luminance_errors)(const LastPass *, int8_t *) noexcept nogil
    const Kernels *kernels_at(int)


cdef const Kernels *active


def levels():
    """The names of the levels that this processor runs, from the slowest to the fastest."""
    return [kernels_at(i).name.decode() for i in range(LEVEL_COUNT) if kernels_at(i) != NULL]


def level():
    """The name of the level in use."""
    return active.name.decode()


def use(name):
    """Switch the whole process to another level."""
    global active
    active = kernels_at(levels().index(name))


# An unknown name is ignored here, and the command line reports it.
if os.environ.get("DCDT_KERNEL") in levels():
    use(os.environ["DCDT_KERNEL"])
else:
    use(levels().pop())


cdef int check(Status status) except -1 nogil:
    if status == OUT_OF_MEMORY:
        with gil:
            raise MemoryError
    return 0


include "costs/bindings.pxi"
include "coding/bindings.pxi"
include "features/bindings.pxi"
include "originals/bindings.pxi"
