# What Python has built in and C lacks: memory that frees itself, sets, sorting and exact sums.


cdef class Arena:
    """Hands out arrays that are all freed with the arena."""

    cdef void** last_block  # each block starts with the address of the one before

    cdef void* allocate(self, size_t size) except NULL:
        cdef void** block = <void**>PyMem_Malloc(size + 16)
        if not block:
            raise MemoryError
        block[0] = self.last_block
        self.last_block = block
        return <char*>block + 16

    cdef double* doubles(self, size_t count) except NULL:
        return <double*>self.allocate(count * sizeof(double))

    cdef int* ints(self, size_t count) except NULL:
        return <int*>self.allocate(count * sizeof(int))

    cdef Mask* masks(self, size_t count) except NULL:
        return <Mask*>self.allocate(count * sizeof(Mask))

    def __dealloc__(self):
        cdef void** block
        while self.last_block:
            block = self.last_block
            self.last_block = <void**>block[0]
            PyMem_Free(block)


cdef inline Mask bit(int place) noexcept:
    return (<Mask>1) << place


cdef inline int bit_count(Mask mask) noexcept:
    cdef int count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count


cdef int list_bits(Mask mask, int* places) noexcept:
    """Write the places of the set bits in rising order, and return how many they are."""
    cdef int count = 0, place = 0
    while mask:
        if mask & 1:
            places[count] = place
            count += 1
        mask >>= 1
        place += 1
    return count


cdef inline void sort_falling(double* values, int count) noexcept:
    cdef int last, place
    cdef double high, low
    for last in range(1, count):
        for place in range(last, 0, -1):
            high, low = values[place - 1], values[place]
            values[place - 1] = high if high > low else low
            values[place] = high if high < low else low


cdef void sort_by_key(int* items, int count, const double* keys, bint falling) noexcept:
    """Sort indices into `keys`. Equal ones keep their order, as in Python."""
    cdef int last, place, item
    for last in range(1, count):
        item, place = items[last], last
        while place and (keys[item] > keys[items[place - 1]] if falling else keys[item] < keys[items[place - 1]]):
            items[place] = items[place - 1]
            place -= 1
        items[place] = item


cdef bint next_combination(int* members, int size, int pool) noexcept:
    """Step to the next combination in the order of `itertools.combinations`. Return False after the last."""
    cdef int place = size - 1, later
    while place >= 0 and members[place] == pool - size + place:
        place -= 1
    if place < 0:
        return False
    members[place] += 1
    for later in range(place + 1, size):
        members[later] = members[later - 1] + 1
    return True


cdef inline double dot(const double* a, const double* b, int count) noexcept:
    cdef double total = 0.0
    cdef int place
    for place in range(count):
        total += a[place] * b[place]
    return total


cdef double exact_sum(const double* terms, int count) noexcept:
    """Add up to WIDTH finite terms with a single rounding, as `math.fsum` does, by Shewchuk's method."""
    cdef double parts[WIDTH]  # they add up to the exact sum, do not overlap, and rise in size
    cdef double total, other, rounded, error = 0.0
    cdef int size = 0, kept, term, place
    for term in range(count):
        total, kept = terms[term], 0
        for place in range(size):
            other = parts[place]
            rounded = total + other
            error = other - (rounded - total) if fabs(total) >= fabs(other) else total - (rounded - other)
            total = rounded
            if error != 0:
                parts[kept] = error
                kept += 1
        parts[kept] = total
        size = kept + 1
    total = error = 0.0
    while size and error == 0:
        size -= 1
        rounded = total + parts[size]
        error = parts[size] - (rounded - total)
        total = rounded
    # If the last addition fell half way between two floats, the smaller parts say which of them is nearer.
    if size and (error > 0) == (parts[size - 1] > 0) and (total + 2 * error) - total == 2 * error:
        total += 2 * error
    return total


@cython.final
cdef class Path(Arena):
    """The {channel: loss} of each of a path's hops, in arrays."""

    cdef int hops
    cdef Mask* free  # [hop]
    cdef int* sizes  # [hop]: how many channels are free
    cdef int* channels  # [hop][WIDTH]: those channels, in the order in which they were given
    cdef double* losses  # [hop][WIDTH], by channel; only those of free channels are set


cdef Path read_path(links):
    """Copy links into arrays. Return None unless they are dicts from channels below WIDTH to plain losses."""
    cdef Path path = Path.__new__(Path)
    cdef int hop, number
    path.hops = len(links)
    path.free, path.sizes = path.masks(path.hops), path.ints(path.hops)
    path.channels, path.losses = path.ints(path.hops * WIDTH), path.doubles(path.hops * WIDTH)
    for hop in range(path.hops):
        link = links[hop]
        if type(link) is not dict:
            return None
        path.free[hop] = path.sizes[hop] = 0
        for channel, loss in (<dict>link).items():
            if type(channel) is not int or not 0 <= channel < 64 or not isinstance(loss, (float, int)):
                return None
            number = channel
            path.free[hop] |= bit(number)
            path.channels[hop * WIDTH + path.sizes[hop]] = number
            path.losses[hop * WIDTH + number] = loss
            path.sizes[hop] += 1
    return path if path.hops else None


cdef object python_module(str name):
    """Import the Python version, which takes the links that `read_path` does not."""
    return import_module(f"crvideo.solvers.channels.{name}")
