def gabor_counts(const float[:, ::1] padded, int columns, const float[:, :, ::1] taps,
                 double[::1] out):
    with nogil:
        check(active.gabor_counts(windows(padded, columns), bank(taps), &out[0]))


def gabor_weights(const float[:, ::1] padded, int columns, const float[:, :, ::1] taps,
                  const float[:, ::1] change, const float[:, :, ::1] magnitudes, double[::1] out):
    with nogil:
        check(active.gabor_weights(windows(padded, columns), bank(taps), &change[0, 0],
                                   bank(magnitudes), &out[0]))


def dct_counts(const double[:, ::1] x, const double[:, ::1] basis, double step, double[::1] out):
    with nogil:
        check(active.dct_counts(&x[0, 0], x.shape[0], x.shape[1], &basis[0, 0], step, &out[0]))


def pair_counts(const int16_t[:, ::1] y, const int32_t[:, ::1] jobs, uint32_t[:, ::1] out):
    with nogil:
        check(active.pair_counts(&y[0, 0], y.shape[0], y.shape[1], &jobs[0, 0], jobs.shape[0],
                                 &out[0, 0]))


def small_responses(const float[:, ::1] x, const Tap[::1] taps, const int32_t[::1] starts,
                    uint32_t[:, ::1] out):
    with nogil:
        check(active.small_responses(&x[0, 0], x.shape[0], x.shape[1], &taps[0], &starts[0],
                                     out.shape[0], &out[0, 0]))
