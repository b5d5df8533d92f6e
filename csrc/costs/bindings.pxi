def statistics(const int16_t[:, ::1] y):
    cdef Statistics found
    with nogil:
        found = active.statistics(&y[0, 0], y.shape[0], y.shape[1])
    return found.nzac, found.largest, found.checksum


def decode(const int16_t[:, ::1] y, const float[:, ::1] steps, float[:, ::1] out):
    with nogil:
        active.decode(&y[0, 0], y.shape[0], y.shape[1], &steps[0, 0], &out[0, 0])


def transform(const float[:, ::1] plane, const float[:, ::1] matrix, const float[:, ::1] before,
              const float[:, ::1] after, float[:, ::1] out):
    with nogil:
        active.transform(&plane[0, 0], plane.shape[0], plane.shape[1], &matrix[0, 0],
                         &before[0, 0], &after[0, 0], &out[0, 0])


def hill(const int16_t[:, ::1] y, const float[:, ::1] steps, int first, int last, float epsilon,
         float exponent, const float[:, ::1] weights, float[:, ::1] out):
    cdef const float *by_mode = NULL
    if weights is not None:
        by_mode = &weights[0, 0]
    with nogil:
        check(active.hill(&y[0, 0], y.shape[0], y.shape[1], &steps[0, 0], first, last, epsilon,
                          exponent, by_mode, &out[0, 0]))


def correlate(const double[:, ::1] x, const double[::1] down, const double[::1] across,
              double[:, ::1] out):
    with nogil:
        check(active.correlate(&x[0, 0], x.shape[0], x.shape[1], &down[0], down.shape[0],
                               &across[0], across.shape[0], &out[0, 0]))


def block_correlate(const double[:, ::1] x, const double[:, ::1] down, const double[:, ::1] across,
                    double[:, ::1] out):
    with nogil:
        check(active.block_correlate(&x[0, 0], x.shape[0], x.shape[1], &down[0, 0], &across[0, 0],
                                     down.shape[1], &out[0, 0]))


def misfit(const double[:, ::1] x, const double[:, ::1] basis, double[:, ::1] out):
    with nogil:
        check(active.misfit(&x[0, 0], x.shape[0], x.shape[1], &basis[0, 0], &out[0, 0]))


cdef inline Windows windows(const float[:, ::1] padded, int columns) noexcept nogil:
    return Windows(&padded[0, 0], padded.shape[1], padded.shape[0] - 7, columns)


cdef inline Bank bank(const float[:, :, ::1] taps) noexcept nogil:
    return Bank(&taps[0, 0, 0], taps.shape[1])


def gabor_energy(const float[:, ::1] padded, int columns, const float[:, :, ::1] taps,
                 float[:, ::1] out):
    with nogil:
        active.gabor_energy(windows(padded, columns), bank(taps), &out[0, 0])


def best_signs(int16_t[:, ::1] changes, const float[:, ::1] weights, const float[:, ::1] patterns,
               int most):
    with nogil:
        active.best_signs(&changes[0, 0], changes.shape[0], changes.shape[1], &weights[0, 0],
                          &patterns[0, 0], most)


cdef const float *floats(const float[:, ::1] plane) noexcept:
    return &plane[0, 0]


cdef PlusImage as_plus_image(cover) except *:
    """The result points into `cover`, which the caller keeps alive."""
    cdef const int16_t[:, ::1] y = cover.coefficients
    cdef float[:, :, ::1] costs = cover.costs
    return PlusImage(&y[0, 0], floats(cover.steps), floats(cover.basis), &costs[0, 0, 0],
                     &costs[1, 0, 0], y.shape[0], y.shape[1], cover.noise, cover.lam, cover.limit)


def plus_inputs(cover, float[:, :, ::1] out):
    cdef PlusImage image = as_plus_image(cover)
    with nogil:
        check(active.plus_inputs(&image, &out[0, 0, 0]))


def tilts(const float[:, ::1] weights, const float[:, :, ::1] bias, const float[:, :, ::1] inputs,
          float[:, :, ::1] out):
    with nogil:
        active.tilts(Network(&weights[0, 0], &bias[0, 0, 0], weights.shape[0]), &inputs[0, 0, 0],
                     inputs.shape[1], inputs.shape[2], &out[0, 0, 0])


def subtract_tilts(cover, const float[:, ::1] weights, const float[:, :, ::1] bias, float strength,
                   int first, int last):
    cdef PlusImage image = as_plus_image(cover)
    cdef Network network = Network(&weights[0, 0], &bias[0, 0, 0], weights.shape[0])
    with nogil:
        check(active.subtract_tilts(&image, network, strength, first, last))


def add_flows(cover, int first, int last, double[::1] flows):
    cdef PlusImage image = as_plus_image(cover)
    cdef double squares
    with nogil:
        squares = active.add_flows(&image, first, last, &flows[0])
    return squares


def subtract_by_cell(cover, const float[::1] amounts, int first, int last):
    cdef PlusImage image = as_plus_image(cover)
    with nogil:
        active.subtract_by_cell(&image, &amounts[0], first, last)
