# Unlike the Python version, this keeps a table for each path, since loops cost nothing here.


cdef struct Table:
    # The bounds of one path for one number of tunnels.
    double* chances  # [hop][subset][rank], best rank first
    double* ceilings  # likewise
    double* sums  # [subset]: of the first hop's ceilings
    double bound  # the largest of those


cdef void running_totals(const double* ceilings, int rows, int count, double* totals) noexcept:
    """Add up the ranks of an array [row][rank] cumulatively, into an array [rank][row]."""
    cdef int row, rank
    cdef double total
    for row in range(rows):
        total = 0.0
        for rank in range(count):
            total += ceilings[row * count + rank]
            totals[rank * rows + row] = total


cdef inline void write_ceiling(
    const double* chances, int count, const double* totals, int rows, const int* options, int size, double* ceiling
) noexcept:
    """Multiply each chance by what its rank adds to the best of the next hop's `totals` among `size` `options`."""
    cdef int rank, nth
    cdef double before = 0.0, best, total
    for rank in range(count):
        best = 0.0
        for nth in range(size):
            total = totals[rank * rows + options[nth]]
            best = total if total > best else best
        ceiling[rank] = chances[rank] * (best - before)
        before = best


cdef inline int first_largest(const double* values, int count) noexcept:
    cdef int place, found = 0
    for place in range(1, count):
        if values[place] > values[found]:
            found = place
    return found


@cython.final
cdef class PathTables(Arena):
    """The bounds of one path in one slot, and the search that they guide."""

    cdef int hops, width
    cdef const int* channels  # [place], `width` of them
    cdef double* success  # [hop][place]
    cdef Table* tables  # by the number of tunnels; one without chances has not been filled yet
    cdef int steps  # of all searches
    # The search in progress:
    cdef Subsets subsets
    cdef Table* table
    cdef double floor
    cdef int last_step
    cdef int* chosen  # [hop], a subset
    cdef int* best
    cdef double* so_far  # [hop][rank]
    cdef double* bounds  # [hop][option]

    cdef int prepare(self, int hops, const int* channels, int width) except -1:
        """Make room for `success`, which the caller fills."""
        self.hops, self.channels, self.width = hops, channels, width
        self.success, self.chosen, self.best = self.doubles(hops * width), self.ints(hops), self.ints(hops)
        self.tables = <Table*>self.allocate((width + 1) * sizeof(Table))
        memset(self.tables, 0, (width + 1) * sizeof(Table))
        return 0

    cdef Table* table_for(self, int count) except NULL:
        cdef Table* table = self.tables + count
        if table.chances:
            return table
        cdef Subsets subsets = subsets_of(self.width, count)
        cdef int total = subsets.total, partners = subsets.partner_count, hop, subset
        cdef size_t row = total * count, last = (self.hops - 1) * row, at
        cdef double* totals = self.doubles(row)
        table.chances, table.ceilings = self.doubles(self.hops * row), self.doubles(self.hops * row)
        for hop in range(self.hops):
            subsets.rank_chances(self.success + hop * self.width, table.chances + hop * row)
        memcpy(table.ceilings + last, table.chances + last, row * sizeof(double))
        for hop in reversed(range(self.hops - 1)):
            running_totals(table.ceilings + (hop + 1) * row, total, count, totals)
            for subset in range(total):
                at = hop * row + subset * count
                write_ceiling(
                    table.chances + at, count, totals, total, subsets.partners + subset * partners, partners,
                    table.ceilings + at,
                )
        running_totals(table.ceilings, total, count, totals)
        table.sums = totals + (count - 1) * total
        table.bound = table.sums[first_largest(table.sums, total)]
        return table

    cdef list best_tunnels(self, int most, double floor):
        """Return None where the Python version raises TooHard."""
        cdef double loose_bounds[WIDTH]
        cdef int count, rank
        cdef list best = []
        best_with_best(self.success, self.hops, self.width, loose_bounds)
        for rank in range(1, most):
            loose_bounds[rank] += loose_bounds[rank - 1]
        self.floor = floor
        for count in range(most, 0, -1):
            if loose_bounds[count - 1] <= self.floor * TIE:
                break
            self.table = self.table_for(count)
            if self.table.bound <= self.floor * TIE:
                continue
            self.subsets = subsets_of(self.width, count)
            self.so_far, self.bounds = self.doubles(self.hops * count), self.doubles(self.hops * self.subsets.total)
            self.last_step, self.best[0] = self.steps + MOST_TABLE_STEPS, -1
            for rank in range(count):
                self.so_far[rank] = 1.0
            memcpy(self.bounds, self.table.sums, self.subsets.total * sizeof(double))
            if not self.descend(0, NULL, self.subsets.total):
                return None
            if self.best[0] >= 0:
                best = paired(self.success, self.hops, self.width, self.subsets, self.best, self.channels)
        return best

    cdef bint descend(self, int hop, const int* options, int size) noexcept:
        """Try `size` subsets on a hop, which are all of them if `options` is NULL. Return False if it is too hard."""
        cdef int count = self.subsets.size, total = self.subsets.total, partner_count = self.subsets.partner_count
        cdef double* bounds = self.bounds + hop * total
        cdef double* kept = self.so_far + (hop + 1) * count
        cdef const int* partners
        cdef int place, subset, rank, nth
        while True:
            place = first_largest(bounds, size)
            if not bounds[place] > self.floor * TIE:
                return True
            subset = self.chosen[hop] = options[place] if options else place
            if hop == self.hops - 1:
                self.floor = bounds[place]
                memcpy(self.best, self.chosen, self.hops * sizeof(int))
                return True
            bounds[place] = 0.0
            self.steps += 1
            if self.steps > self.last_step:
                return False
            for rank in range(count):
                kept[rank] = self.so_far[hop * count + rank] * self.table.chances[(hop * total + subset) * count + rank]
            partners = self.subsets.partners + subset * partner_count
            for nth in range(partner_count):
                bounds[total + nth] = dot(kept, self.table.ceilings + ((hop + 1) * total + partners[nth]) * count, count)
            if partner_count and not self.descend(hop + 1, partners, partner_count):
                return False


cdef void best_with_best(const double* success, int hops, int width, double* products) noexcept:
    """Multiply the best chance of every hop, then the second best, and so on."""
    cdef double row[WIDTH]
    cdef int hop, rank
    for rank in range(width):
        products[rank] = 1.0
    for hop in range(hops):
        memcpy(row, success + hop * width, width * sizeof(double))
        sort_falling(row, width)
        for rank in range(width):
            products[rank] *= row[rank]


cdef list paired(const double* success, int hops, int width, Subsets subsets, const int* chosen, const int* channels):
    cdef Arena arena = Arena.__new__(Arena)
    cdef int count = subsets.size, hop, rank
    cdef int* places = arena.ints(hops * count)  # [hop][rank]
    cdef list tunnels = []
    for hop in range(hops):
        memcpy(places + hop * count, subsets.members + chosen[hop] * count, count * sizeof(int))
        sort_by_key(places + hop * count, count, success + hop * width, True)
    for rank in range(count):
        for hop in range(hops):
            if success[hop * width + places[hop * count + rank]] == 0:
                break
        else:
            tunnels.append(tuple([channels[places[hop * count + rank]] for hop in range(hops)]))
    return tunnels
