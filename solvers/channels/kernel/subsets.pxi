@cython.final
cdef class Subsets(Arena):
    """All subsets of one size, and the ordered pairs of them that are disjoint.

    Pair p is subset p // partner_count followed by subset partners[p].
    """

    cdef int size, total, partner_count, successor_count
    cdef int* members  # [subset][nth]
    cdef Mask* bits  # [subset]
    cdef int* partners  # [subset][nth]
    cdef int* successors  # [pair][nth], once `list_successors` has been called

    def __cinit__(self, int channels, int size):
        cdef int members[WIDTH]
        cdef int subset, other, nth, pair = 0
        self.size, self.total, self.partner_count = size, comb(channels, size), comb(channels - size, size)
        self.successor_count = comb(max(channels - 2 * size, 0), size)
        self.members, self.bits = self.ints(self.total * size), self.masks(self.total)
        self.partners = self.ints(self.total * self.partner_count)
        for nth in range(size):
            members[nth] = nth
        for subset in range(self.total):
            self.bits[subset] = 0
            for nth in range(size):
                self.members[subset * size + nth] = members[nth]
                self.bits[subset] |= bit(members[nth])
            next_combination(members, size, channels)
        for subset in range(self.total):
            for other in range(self.total):
                if not self.bits[subset] & self.bits[other]:
                    self.partners[pair] = other
                    pair += 1

    cdef int list_successors(self) except -1:
        cdef int pairs = self.total * self.partner_count, listed = 0, pair, second, following
        if self.successors:
            return 0
        self.successors = self.ints(pairs * self.successor_count)
        for pair in range(pairs):
            second = self.partners[pair]
            for following in range(second * self.partner_count, (second + 1) * self.partner_count):
                if not self.bits[pair // self.partner_count] & self.bits[self.partners[following]]:
                    self.successors[listed] = following
                    listed += 1
        return 0

    cdef void rank_chances(self, const double* success, double* ranked) noexcept:
        """Write each subset's chances on one hop, best first, into an array [subset][rank]."""
        cdef int place
        for place in range(self.total * self.size):
            ranked[place] = success[self.members[place]]
        for place in range(self.total):
            sort_falling(ranked + place * self.size, self.size)


cdef dict known_subsets = {}


cdef Subsets subsets_of(int channels, int size):
    key = channels * WIDTH + size
    if key not in known_subsets:
        known_subsets[key] = Subsets(channels, size)
    return known_subsets[key]
