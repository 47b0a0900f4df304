def packets_bound(links):
    cdef Path path = read_path(links)
    if path is None:
        return python_module("exact").packets_bound(links)
    cdef Ranking ranking = Ranking(path)
    return exact_sum(ranking.ceilings, ranking.most)


cpdef list exact_tunnels(links, double floor=0.0):
    cdef Path path = read_path(links)
    if path is None:
        return python_module("exact").exact_tunnels(links, floor)
    cdef Ranking ranking = Ranking(path)
    cdef States states
    cdef int count, hop
    cdef double value
    cdef bint complete = True
    cdef list best = []
    for hop in range(path.hops):
        complete &= path.sizes[hop] <= EXACT_CHANNELS
    if not complete or ranking.most > 2:
        greedy = greedy_on(path, conflict_matrix(path, ()))
        value = expected_packets(path, greedy)
        if value > floor:
            best, floor = greedy, value
    for count in range(ranking.most, 0, -1):
        if exact_sum(ranking.ceilings, count) <= floor * TIE:
            break
        states = ranking.search(count, floor * TIE, complete)
        if states.size:
            floor, best = states.at(0).bound, ranking.tunnels(subsets_in(states.at(0)))
    return best


cdef double expected_packets(Path path, list tunnels) except? -1:
    cdef double chances[WIDTH]
    cdef int place, hop
    for place in range(len(tunnels)):
        chances[place] = 1.0
        for hop in range(path.hops):
            chances[place] *= 1 - path.losses[hop * WIDTH + <int>tunnels[place][hop]]
    return exact_sum(chances, len(tunnels))


cdef int most_tunnels(const Mask* free, int hops) noexcept:
    cdef int most = bit_count(free[0]), hop
    for hop in range(1, hops):
        most = min(most, bit_count(free[hop]), bit_count(free[hop - 1] | free[hop]) // 2)
    return most


cdef struct State:
    # A partial solution. It is followed in memory by each tunnel's chance so far, and then by each hop's subset.
    double bound
    Mask last_subset
    int tunnels
    int hops


cdef inline double* chances_in(const State* state) noexcept nogil:
    return <double*>(state + 1)


cdef inline Mask* subsets_in(const State* state) noexcept nogil:
    return <Mask*>(chances_in(state) + state.tunnels)


cdef int compare_states(const void* first, const void* second) noexcept nogil:
    """Order states as Python sorts their tuples in reverse."""
    cdef const State* a = <const State*>first
    cdef const State* b = <const State*>second
    cdef int place
    if a.bound != b.bound:
        return -1 if a.bound > b.bound else 1
    if a.last_subset != b.last_subset:
        return -1 if a.last_subset > b.last_subset else 1
    for place in range(a.tunnels):
        if chances_in(a)[place] != chances_in(b)[place]:
            return -1 if chances_in(a)[place] > chances_in(b)[place] else 1
    for place in range(a.hops):
        if subsets_in(a)[place] != subsets_in(b)[place]:
            return -1 if subsets_in(a)[place] > subsets_in(b)[place] else 1
    return 0


@cython.final
cdef class States:
    """A growing list of the partial solutions that reach one hop."""

    cdef char* data
    cdef size_t size, capacity, stride
    cdef int tunnels, hops

    def __cinit__(self, int tunnels, int hops):
        self.tunnels, self.hops = tunnels, hops
        self.stride = sizeof(State) + tunnels * sizeof(double) + hops * sizeof(Mask)

    def __dealloc__(self):
        PyMem_Free(self.data)

    cdef inline State* at(self, size_t place) noexcept:
        return <State*>(self.data + place * self.stride)

    cdef State* add(self, double bound, Mask last_subset) except NULL:
        cdef void* moved
        if self.size == self.capacity:
            moved = PyMem_Realloc(self.data, (2 * self.size + 16) * self.stride)
            if not moved:
                raise MemoryError
            self.data, self.capacity = <char*>moved, 2 * self.size + 16
        cdef State* state = self.at(self.size)
        state.bound, state.last_subset, state.tunnels, state.hops = bound, last_subset, self.tunnels, self.hops
        self.size += 1
        return state

    cdef int drop_dominated(self) except -1:
        cdef Arena arena = Arena.__new__(Arena)
        cdef int* earlier = arena.ints(self.size)  # for each kept state, the one before with the same last subset
        cdef dict latest = {}
        cdef int kept = 0, rival, rank
        cdef size_t place
        cdef State* state
        for place in range(self.size):
            state = self.at(place)
            rival = earlier[kept] = latest.get(state.last_subset, -1)
            while rival >= 0:
                for rank in range(self.tunnels):
                    if chances_in(self.at(rival))[rank] < chances_in(state)[rank]:
                        break
                else:
                    break
                rival = earlier[rival]
            if rival < 0:
                latest[state.last_subset] = kept
                if self.at(kept) != state:
                    memcpy(self.at(kept), state, self.stride)
                kept += 1
        self.size = kept
        return 0


@cython.final
cdef class Ranking(Arena):
    """Each link's channels, best first, and the dynamic programme over them."""

    cdef Path path
    cdef int most  # tunnels
    cdef int* channels  # [hop][WIDTH], by rank
    cdef double* chances  # likewise
    cdef Mask* bits  # likewise; channels take bits in the order in which they first appear, which settles ties
    cdef double* ceilings  # [hop][tunnel], with one more hop for the destination

    def __cinit__(self, Path path):
        cdef Mask bit_of[WIDTH]
        cdef int hops = path.hops, used = 0, hop, place, channel, most = most_tunnels(path.free, path.hops)
        self.path, self.most = path, most
        self.channels, self.chances = self.ints(hops * WIDTH), self.doubles(hops * WIDTH)
        self.bits, self.ceilings = self.masks(hops * WIDTH), self.doubles((hops + 1) * most)
        memset(bit_of, 0, sizeof(bit_of))
        memcpy(self.channels, path.channels, hops * WIDTH * sizeof(int))
        for hop in range(hops):
            sort_by_key(self.channels + hop * WIDTH, path.sizes[hop], path.losses + hop * WIDTH, False)
            for place in range(hop * WIDTH, hop * WIDTH + path.sizes[hop]):
                channel = self.channels[place]
                if not bit_of[channel]:
                    bit_of[channel] = bit(used)
                    used += 1
                self.chances[place], self.bits[place] = 1 - path.losses[hop * WIDTH + channel], bit_of[channel]
        for place in range(most):
            self.ceilings[hops * most + place] = 1.0
            for hop in reversed(range(hops)):
                self.ceilings[hop * most + place] = (
                    self.ceilings[(hop + 1) * most + place] * self.chances[hop * WIDTH + place]
                )

    cdef States search(self, int count, double floor, bint complete):
        """Find the solutions with `count` tunnels that beat `floor`, the best first."""
        cdef States states = States(count, 0), grown
        cdef State* start = states.add(0.0, 0)
        cdef int hop, rank, width = WIDTH
        cdef size_t place
        for rank in range(count):
            chances_in(start)[rank] = 1.0
        if not complete:
            width = count + 1
            while comb(width + 1, count) <= BEAM_SUBSETS:
                width += 1
        for hop in range(self.path.hops):
            grown = States(count, hop + 1)
            for place in range(states.size):
                self.extend(states.at(place), grown, floor, width, -1 if complete else BEAM_SUBSETS)
            states = grown
            if not states.size:
                break
            qsort(states.data, states.size, states.stride, compare_states)
            if not complete:
                states.size = min(states.size, <size_t>(4 * BEAM_STATES))
            states.drop_dominated()
            if not complete:
                states.size = min(states.size, <size_t>BEAM_STATES)
        return states

    cdef int extend(self, const State* state, States grown, double floor, int width, int most_subsets) except -1:
        """Continue a state with subsets of the next hop's `width` best channels. `most_subsets` is -1 for all."""
        cdef int usable[WIDTH]
        cdef int members[WIDTH]
        cdef double weights[WIDTH]
        cdef double terms[WIDTH]
        cdef int hop = state.hops, count = state.tunnels, pool = 0, tried = 0, place, rank
        cdef double bound
        cdef Mask subset
        cdef State* longer
        for place in range(hop * WIDTH, hop * WIDTH + self.path.sizes[hop]):
            if pool < width and not self.bits[place] & state.last_subset:
                usable[pool] = place
                pool += 1
        if pool < count:
            return 0
        for rank in range(count):
            members[rank] = rank
            weights[rank] = chances_in(state)[rank] * self.ceilings[(hop + 1) * self.most + rank]
        while True:
            subset = 0
            for rank in range(count):
                subset |= self.bits[usable[members[rank]]]
                terms[rank] = weights[rank] * self.chances[usable[members[rank]]]
            bound = exact_sum(terms, count)
            if bound > floor:
                longer = grown.add(bound, subset)
                for rank in range(count):
                    chances_in(longer)[rank] = chances_in(state)[rank] * self.chances[usable[members[rank]]]
                memcpy(subsets_in(longer), subsets_in(state), hop * sizeof(Mask))
                subsets_in(longer)[hop] = subset
            tried += 1
            if tried == most_subsets or not next_combination(members, count, pool):
                return 0

    cdef list tunnels(self, const Mask* subsets):
        cdef int hop, place
        cdef list columns = []
        for hop in range(self.path.hops):
            columns.append([])
            for place in range(hop * WIDTH, hop * WIDTH + self.path.sizes[hop]):
                if self.bits[place] & subsets[hop]:
                    columns[hop].append(self.channels[place])
        return list(zip(*columns))
