cdef int claim_team(int wanted) noexcept nogil
