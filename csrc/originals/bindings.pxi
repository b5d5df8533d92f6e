def luminance_errors(const uint8_t[:, :, ::1] before, const uint8_t[:, :, ::1] after,
                     const int32_t[::1] first_rows, const float[:, ::1] weights,
                     int8_t[:, ::1] out):
    cdef LastPass last_pass = LastPass(
        &before[0, 0, 0], &after[0, 0, 0], &first_rows[0], &weights[0, 0],
        after.shape[0], after.shape[1], after.shape[2], weights.shape[1],
    )
    with nogil:
        check(active.luminance_errors(&last_pass, &out[0, 0]))
