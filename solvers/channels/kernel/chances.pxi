def channel_weights(reaches, available, beliefs):
    cdef int channels[WIDTH]
    cdef int place
    cdef double weight
    cdef tuple reach
    cdef list found = []
    for reach in reaches:
        weights = {}
        for place in range(list_bits(available[reach[0][0]] & available[reach[-1][0]], channels)):
            weight = 1.0
            if beliefs is not None:
                for network, power in reach:
                    weight *= pow(beliefs[network][channels[place]], power)
            weights[channels[place]] = weight
        found.append(weights)
    return found


cpdef list weighted_links(route, hop_reaches, weights):
    cdef double weight
    cdef list links = []
    for reach, losses in zip(hop_reaches, route.losses):
        link = {}
        for channel, weight in (<dict?>weights[reach]).items():
            link[channel] = 1 - (1 - <double>losses[channel]) * weight
        links.append(link)
    return links


cpdef object valued(route, tunnels, beliefs, double least_chance):
    cdef double chances[WIDTH]
    cdef int order[WIDTH]
    cdef int count = 0, hop, place
    cdef double chance
    cdef tuple tunnel
    cdef list kept = []
    losses, networks = route.losses, route.networks
    for tunnel in tunnels:
        chance = 1.0
        for hop in range(len(tunnel)):
            chance *= 1 - <double>losses[hop][tunnel[hop]]
        if beliefs is not None:
            chance *= idle_chance(networks, tunnel, beliefs)
        if chance >= least_chance:
            if count == WIDTH:
                raise ValueError("a path cannot have more tunnels than channels")
            kept.append(tunnel)
            chances[count], order[count] = chance, count
            count += 1
    sort_by_key(order, count, chances, True)
    return tuple.__new__(Schedule, ([kept[order[place]] for place in range(count)], exact_sum(chances, count)))


cdef double idle_chance(networks, tuple tunnel, beliefs) except? -1:
    """Multiply the beliefs in the bands of a tunnel's senders and then its receivers, taking each band once."""
    cdef Arena arena = Arena.__new__(Arena)
    cdef int* bands = arena.ints(2 * len(tunnel))
    cdef int count = 0, end, hop, network, channel, place
    cdef double chance = 1.0
    for end in range(2):
        for hop in range(len(tunnel)):
            network, channel = networks[hop + end], tunnel[hop]
            bands[count], place = network * WIDTH + channel, 0
            while bands[place] != bands[count]:
                place += 1
            if place == count:
                chance *= <double>beliefs[network][channel]
                count += 1
    return chance
