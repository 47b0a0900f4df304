def greedy_tunnels(links, conflicts=()):
    cdef Path path = read_path(links)
    if path is None:
        return python_module("greedy").greedy_tunnels(links, conflicts)
    return greedy_on(path, conflict_matrix(path, conflicts))


cdef char* conflict_matrix(Path path, conflicts) except NULL:
    """Mark, in an array [hop][other], the hops that conflict. Without `conflicts`, those are the neighbours."""
    cdef Py_ssize_t hops = path.hops, hop, other
    cdef char* matrix = <char*>path.allocate(hops * hops)
    memset(matrix, 0, hops * hops)
    for hop in range(hops):
        matrix[hop * hops + hop] = True
        for other in conflicts[hop] if conflicts else (max(hop - 1, 0), min(hop + 1, hops - 1)):
            if not 0 <= other < hops:
                raise IndexError(f"hop {hop} conflicts with hop {other}, which the path does not have")
            matrix[hop * hops + other] = True
    return matrix


cdef list greedy_on(Path path, const char* conflicts):
    cdef Py_ssize_t hops = path.hops, hop, chosen, _
    cdef int* ranked = path.ints(hops * WIDTH)  # [hop][rank]: channels, the lowest loss first
    cdef int* best_rank = path.ints(hops)  # of the channels that a hop has left
    cdef int* tunnel = path.ints(hops)  # -1 for a hop that is still open
    cdef Mask* left = path.masks(hops)
    cdef int channel
    cdef bint forced
    cdef double loss, lowest
    cdef list tunnels = []
    for hop in range(hops):
        left[hop], best_rank[hop] = path.free[hop], 0
        list_bits(left[hop], ranked + hop * WIDTH)
        sort_by_key(ranked + hop * WIDTH, path.sizes[hop], path.losses + hop * WIDTH, False)
    while True:
        for hop in range(hops):
            tunnel[hop] = -1
        for _ in range(hops):
            chosen, forced, lowest = -1, False, 0.0
            for hop in range(hops):
                if tunnel[hop] >= 0:
                    continue
                if not left[hop]:
                    return tunnels
                while not left[hop] & bit(ranked[hop * WIDTH + best_rank[hop]]):
                    best_rank[hop] += 1
                if not forced:
                    forced = not left[hop] & (left[hop] - 1)
                    loss = path.losses[hop * WIDTH + ranked[hop * WIDTH + best_rank[hop]]]
                    if forced or chosen < 0 or loss < lowest:
                        chosen, lowest = hop, loss
            channel = tunnel[chosen] = ranked[chosen * WIDTH + best_rank[chosen]]
            for hop in range(hops):
                if conflicts[chosen * hops + hop]:
                    left[hop] &= ~bit(channel)
        tunnels.append(tuple([tunnel[hop] for hop in range(hops)]))
