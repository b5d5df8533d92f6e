cdef extern from "coding/columns.h" nogil:
    void c_add_syndrome "add_syndrome" (Code, const uint64_t *, const int16_t *, size_t, uint32_t *)
    void c_syndrome_bits "syndrome_bits" (const uint32_t *, size_t, uint8_t *)
    void c_bin_costs "bin_costs" (const float *, const float *, size_t, int64_t *)
    size_t c_select_columns "select_columns" (Code, const uint64_t *, const int16_t *,
                                              const float *, const float *, size_t, uint32_t,
                                              Pruning, Column *)
    void c_sort_columns "sort_columns" (const Column *, size_t, uint32_t, int, size_t, int64_t *,
                                        Column *)


def entropy(const float[::1] plus, const float[::1] minus, float lam):
    cdef double out[2]
    with nogil:
        active.entropy(&plus[0], &minus[0], plus.shape[0], lam, out)
    return out[0], out[1]


def probabilities(const float[::1] plus, const float[::1] minus, float lam, float[::1] beta_plus,
                  float[::1] beta_minus):
    with nogil:
        active.probabilities(&plus[0], &minus[0], plus.shape[0], lam, &beta_plus[0], &beta_minus[0])


def draw(const float[::1] plus, const float[::1] minus, float lam, const uint32_t[::1] random,
         const int16_t[::1] cover, int16_t[::1] stego):
    with nogil:
        active.draw(&plus[0], &minus[0], plus.shape[0], lam, &random[0], &cover[0], &stego[0])


def add_syndrome(int height, const uint64_t[::1] random, const int16_t[::1] values,
                 uint32_t[::1] sums):
    with nogil:
        c_add_syndrome(Code(sums.shape[0], height), &random[0], &values[0], values.shape[0],
                       &sums[0])


def syndrome_bits(const uint32_t[::1] sums, uint8_t[::1] bits):
    with nogil:
        c_syndrome_bits(&sums[0], sums.shape[0], &bits[0])


def bin_costs(const float[::1] plus, const float[::1] minus, int64_t[::1] bins):
    with nogil:
        c_bin_costs(&plus[0], &minus[0], plus.shape[0], &bins[0])


def select_columns(uint32_t slots, int height, const uint64_t[::1] random,
                   const int16_t[::1] values, const float[::1] plus, const float[::1] minus,
                   uint32_t first, pruning, Column[::1] out):
    cdef Pruning rule = Pruning(pruning.limit, pruning.share, pruning.lam)
    cdef size_t count
    with nogil:
        count = c_select_columns(Code(slots, height), &random[0], &values[0], &plus[0], &minus[0],
                                 values.shape[0], first, rule, &out[0])
    return count


def sort_columns(const Column[::1] columns, uint32_t first_slot, int shift, int64_t[::1] ends,
                 Column[::1] out):
    with nogil:
        c_sort_columns(&columns[0], columns.shape[0], first_slot, shift, ends.shape[0], &ends[0],
                       &out[0])


def viterbi(const Column[::1] columns, uint32_t first_slot, const uint8_t[::1] target, int height,
            int layer, position, uint8_t[:, ::1] decisions, uint8_t[::1] flips):
    cdef Trellis trellis = Trellis(&columns[0], columns.shape[0], first_slot, &target[0],
                                   target.shape[0], height, layer)
    cdef PathPoint at = PathPoint(position[0], position[1], position[2])
    cdef Status status
    with nogil:
        status = active.viterbi(&trellis, &at, &decisions[0, 0], decisions.shape[0], &flips[0])
    check(status)
    return (at.column, at.row, at.state) if status == DONE else None
