# The Cauchy sum from LANES sources y to LANES targets x. Every step of the multipole method is one
# such block, so this loop takes most of its time.
#
# Division is the slowest operation, so four sources share one: with the gaps a, b, c and d,
#
#     p / a + q / b = (p b + q a) / (a b),     1 / (a b) = c d / (a b c d).
#
# Callers keep the gaps between 2^-250 and 2^250, or their product within the range of doubles.

cdef inline Part over_pair(const double* charges, Part a, Part b) noexcept nogil:
    return part_mul_add(part_splat(charges[0]), b, part_splat(charges[1]) * a)


cdef inline void add_block_as(
    Kernel kernel, const double* x, const double* y, const Columns* charges, Columns* sums
) noexcept nogil:
    """If y is NULL, x holds the gaps themselves, with a row for each source."""
    cdef const double* q = &charges.first[0]
    cdef const double* other = &charges.second[0]
    cdef Part first, second, targets, a, b, c, d, left, right, inverse
    cdef int i, k
    for i from 0 <= i < LANES by PART_LANES:
        targets, first = part_load(x + i), part_load(sums.first + i)
        second = part_load(sums.second + i)
        for k in range(0, LANES, 4):
            if y == NULL:
                a, b = part_load(x + k * LANES + i), part_load(x + (k + 1) * LANES + i)
                c, d = part_load(x + (k + 2) * LANES + i), part_load(x + (k + 3) * LANES + i)
            else:
                a, b, c, d = targets - y[k], targets - y[k + 1], targets - y[k + 2], targets - y[k + 3]
            left, right = a * b, c * d
            inverse = part_splat(1) / (left * right)
            left, right = right * inverse, left * inverse
            first = first + part_mul_add(
                over_pair(q + k, a, b), left, over_pair(q + k + 2, c, d) * right
            )
            if kernel == TWO_COLUMNS:
                second = second + part_mul_add(
                    over_pair(other + k, a, b), left, over_pair(other + k + 2, c, d) * right
                )
            elif kernel == WITH_SQUARES:
                a, b, c, d = b * left, a * left, d * right, c * right
                second = second + (
                    over_pair(q + k, b * b, a * a) + over_pair(q + k + 2, d * d, c * c)
                )
        part_store(sums.first + i, first)
        part_store(sums.second + i, second)


cdef void add_block(
    Kernel kernel, const double* x, const double* y, const Columns* charges, Columns* sums
) noexcept nogil:
    """The branches let the compiler make a loop for each kernel."""
    if y == NULL:
        add_block_as(kernel, x, NULL, charges, sums)
    elif kernel == ONE_COLUMN:
        add_block_as(ONE_COLUMN, x, y, charges, sums)
    elif kernel == TWO_COLUMNS:
        add_block_as(TWO_COLUMNS, x, y, charges, sums)
    else:
        add_block_as(WITH_SQUARES, x, y, charges, sums)


cdef inline void clear_columns(Columns* columns) noexcept nogil:
    store(columns.first, splat(0))
    store(columns.second, splat(0))


cdef inline void scale_columns(const Columns* columns, vec factor, Columns* result) noexcept nogil:
    store(result.first, load(columns.first) * factor)
    store(result.second, load(columns.second) * factor)
