cdef enum:
    LADDER_ROWS = 8  # doubles for each point: a Ladder, y, and its share


cdef struct Coefficients:
    Pair* alpha
    Pair* b  # b[0] = 0
    Pair* inverse_b
    Pair log_mass


cdef struct PolishTask:
    const Coefficients* recurrence
    int64_t n
    bint refine
    Pairs guesses, nodes, weights, exponents


cdef struct RecurrenceTask:
    const Coefficients* recurrence
    int64_t n
    Samples samples


cdef struct Ladders:
    double* state  # vector after vector
    Py_ssize_t size  # the number of points


cdef Status polish_guesses(const void* task, int64_t first, int64_t stop) noexcept nogil
cdef Status evaluate_by_recurrence(const void* task, int64_t first, int64_t stop) noexcept nogil
cdef void sum_series(
    const Coefficients* recurrence, Row terms, Pairs y, Pairs heights, Row target
) noexcept nogil
cdef void start_ladders(Ladders ladders, Pairs y, Pairs factors, Pairs heights) noexcept nogil
cdef void find_coefficients(
    Ladders ladders, Coefficients* recurrence, int64_t k, bint even
) noexcept nogil
cdef void climb_ladders(
    Ladders ladders, const Coefficients* recurrence, int64_t first, int64_t stop, double* rows
) noexcept nogil
cdef void fill_grid(
    double length, double step, double onset, Pairs fractions, Pairs log_fractions,
    Pairs log_weights,
) noexcept nogil
