def reuse_tunnels(links, conflicts):
    return reuse_tunnels_and_steps(links, conflicts)[0]


cpdef tuple reuse_tunnels_and_steps(links, conflicts):
    if len(links) < 3:
        return exact_tunnels(links), 0
    cdef Path path = read_path(links)
    if path is None:
        return python_module("reuse").reuse_tunnels_and_steps(links, conflicts)
    cdef const char* matrix = conflict_matrix(path, conflicts)
    cdef list greedy = greedy_on(path, matrix)
    cdef list best = [tunnel for tunnel in greedy if can_deliver(path, tunnel)]
    cdef double floor = expected_packets(path, greedy), loose_bound
    cdef double products[WIDTH]
    cdef int channels[WIDTH]
    cdef int width = list_searched_channels(path, links, channels), steps = 0, most = width, hop, place, count
    cdef double* success = path.doubles(path.hops * width)  # [hop][place]
    cdef Mask* usable = path.masks(path.hops)
    cdef ReuseSearch search
    for hop in range(path.hops):
        usable[hop] = 0
        for place in range(width):
            success[hop * width + place] = 0.0
            if path.free[hop] & bit(channels[place]):
                success[hop * width + place] = 1 - path.losses[hop * WIDTH + channels[place]]
                usable[hop] |= bit(place)
        most = min(most, bit_count(usable[hop]))
        if hop >= 2:
            most = min(most, bit_count(usable[hop - 2] | usable[hop - 1] | usable[hop]) // 3)
    best_with_best(success, path.hops, width, products)
    for count in range(most, 0, -1):
        loose_bound = 0.0
        for place in reversed(range(count)):
            loose_bound += products[place]
        if loose_bound <= floor * TIE:
            break
        search = ReuseSearch.__new__(ReuseSearch)
        search.prepare(success, path.hops, width, matrix, count, floor)
        search.descend(1, NULL, search.pairs)
        steps += search.steps
        if search.best[0] >= 0:
            floor, best = search.floor, paired(success, path.hops, width, search.subsets, search.best, channels)
    return best, steps


cdef bint can_deliver(Path path, tuple tunnel) except -1:
    cdef int hop
    for hop in range(path.hops):
        if not path.losses[hop * WIDTH + <int>tunnel[hop]] < 1:
            return False
    return True


cdef int list_searched_channels(Path path, links, int* channels) except -1:
    cdef Mask anywhere = 0
    cdef int hop, place
    for hop in range(path.hops):
        anywhere |= path.free[hop]
    if bit_count(anywhere) <= EXACT_CHANNELS:
        return list_bits(anywhere, channels)
    # The choice rests on `sum`, whose rounding depends on the version of Python, so Python makes it.
    for place, channel in enumerate(python_module("reuse").searched_channels(links)):
        channels[place] = channel
    return EXACT_CHANNELS


@cython.final
cdef class ReuseSearch(Arena):
    cdef Subsets subsets
    cdef int hops, pairs, steps
    cdef const char* conflicts  # [hop][other]
    cdef double* chances  # [hop][subset][rank], best rank first
    cdef double* ceilings  # [hop][pair that ends on that hop][rank]
    cdef double floor
    cdef int* chosen  # [hop], a subset
    cdef int* best
    cdef double* so_far  # [hop][rank]
    cdef int* promising  # a stack of the pairs that the hops so far have yet to try
    cdef double* bounds  # of those pairs

    cdef int prepare(
        self, const double* success, int hops, int width, const char* conflicts, int count, double floor
    ) except -1:
        cdef Subsets subsets = subsets_of(width, count)
        cdef int pairs = subsets.total * subsets.partner_count, successors = subsets.successor_count, hop, pair
        cdef size_t row = subsets.total * count, pair_row = pairs * count
        cdef double* totals = self.doubles(pair_row)
        cdef double* chances
        cdef double* ceiling
        subsets.list_successors()
        self.subsets, self.hops, self.pairs, self.conflicts, self.floor = subsets, hops, pairs, conflicts, floor
        self.chances, self.ceilings = self.doubles(hops * row), self.doubles(hops * pair_row)
        self.chosen, self.best, self.so_far = self.ints(hops), self.ints(hops), self.doubles((hops + 1) * count)
        self.promising, self.bounds = self.ints(pairs + hops * successors), self.doubles(pairs + hops * successors)
        self.best[0] = -1
        for hop in range(hops):
            subsets.rank_chances(success + hop * width, self.chances + hop * row)
        for hop in range(hops - 1, 0, -1):
            if hop < hops - 1:
                running_totals(self.ceilings + (hop + 1) * pair_row, pairs, count, totals)
            for pair in range(pairs):
                chances = self.chances + hop * row + subsets.partners[pair] * count
                ceiling = self.ceilings + hop * pair_row + pair * count
                if hop < hops - 1:
                    write_ceiling(
                        chances, count, totals, pairs, subsets.successors + pair * successors, successors, ceiling
                    )
                else:
                    memcpy(ceiling, chances, count * sizeof(double))
        return 0

    cdef inline const double* chances_before(self, int hop, int pair) noexcept:
        """Give each tunnel's chance up to a hop. On hop 1 that depends on the pair, which chooses hop 0's subset."""
        if hop == 1:
            return self.chances + pair // self.subsets.partner_count * self.subsets.size
        return self.so_far + hop * self.subsets.size

    cdef void descend(self, int hop, const int* options, int size) noexcept:
        """Try `size` pairs that end on a hop, which are all of them if `options` is NULL."""
        cdef int count = self.subsets.size, successors = self.subsets.successor_count
        cdef int start = 0 if hop == 1 else self.pairs + (hop - 2) * successors
        cdef int* promising = self.promising + start
        cdef double* bounds = self.bounds + start
        cdef const double* chances
        cdef int found = 0, far, place, pair, subset, rank
        cdef double bound
        cdef Mask barred = 0
        for far in range(hop - 2):
            if self.conflicts[<size_t>hop * self.hops + far]:
                barred |= self.subsets.bits[self.chosen[far]]
        for place in range(size):
            pair = options[place] if options else place
            bound = dot(self.chances_before(hop, pair), self.ceilings + (<size_t>hop * self.pairs + pair) * count, count)
            if bound > self.floor * TIE and not self.subsets.bits[self.subsets.partners[pair]] & barred:
                promising[found], bounds[found] = pair, bound
                found += 1
        while found:
            place = first_largest(bounds, found)
            pair, bound = promising[place], bounds[place]
            if bound <= self.floor * TIE or self.steps > MOST_REUSE_STEPS:
                return
            bounds[place] = 0.0
            self.steps += 1
            subset = self.chosen[hop] = self.subsets.partners[pair]
            if hop == 1:
                self.chosen[0] = pair // self.subsets.partner_count
            if hop == self.hops - 1:
                self.floor = bound
                memcpy(self.best, self.chosen, self.hops * sizeof(int))
                continue
            chances = self.chances + (hop * self.subsets.total + subset) * count
            for rank in range(count):
                self.so_far[(hop + 1) * count + rank] = self.chances_before(hop, pair)[rank] * chances[rank]
            self.descend(hop + 1, self.subsets.successors + pair * successors, successors)
