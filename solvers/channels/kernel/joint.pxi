@cython.final
cdef class JointScheduler:
    cdef object routes, hop_reaches, rivals
    cdef double least_chance
    cdef readonly int steps

    def __init__(self, routes, hop_reaches, rivals, double least_chance):
        self.routes, self.hop_reaches, self.rivals, self.least_chance = routes, hop_reaches, rivals, least_chance

    def schedules(self, wanted, weights, beliefs):
        cdef Arena arena = Arena.__new__(Arena)
        cdef Path reaches = read_path(weights)  # it has a row for each reach, with weights in place of losses
        cdef list schedules = [tuple.__new__(Schedule, ([], 0.0))] * len(self.routes)
        cdef list tables = [None] * len(schedules)
        cdef int* paths = arena.ints(len(wanted))
        cdef int* most = arena.ints(len(schedules))
        cdef double* bounds = arena.doubles(len(schedules))
        cdef int channels[WIDTH]
        cdef int count = 0, width, path
        cdef Mask in_use = 0
        cdef double floor
        cdef PathTables own
        if reaches is None:
            raise ValueError("weights must come from channel_weights")
        for path in wanted:
            if not 0 <= path < len(schedules):
                raise IndexError(f"there is no path {path}")
            most[path] = self.most_for(path, reaches, &in_use)
            if most[path]:
                paths[count] = path
                count += 1
        width = list_bits(in_use, channels)
        if width <= EXACT_CHANNELS:
            for path in paths[:count]:
                tables[path] = own = self.tables_for(path, reaches, channels, width)
                bounds[path] = own.table_for(most[path]).bound
            sort_by_key(paths, count, bounds, True)
        self.steps = 0
        for path in paths[:count]:
            route, own, tunnels, floor = self.routes[path], tables[path], None, 0.0
            for rival in self.rivals[path]:
                floor = max(floor, <double>schedules[rival][1])
            if own is not None:
                tunnels = own.best_tunnels(most[path], floor)
                self.steps += own.steps
            if tunnels is None:
                tunnels = exact_tunnels(weighted_links(route, self.hop_reaches[path], weights), floor)
            if tunnels:
                schedules[path] = valued(route, tunnels, beliefs, self.least_chance)
        return schedules

    cdef int most_for(self, int path, Path reaches, Mask* in_use) except -1:
        """Bound a path's tunnels and, if it can have any, add its free channels to those `in_use`."""
        hop_reaches = self.hop_reaches[path]
        cdef int hops = len(hop_reaches), hop, reach, most
        cdef Mask* free = reaches.masks(hops)
        for hop in range(hops):
            reach = hop_reaches[hop]
            if not 0 <= reach < reaches.hops:
                raise IndexError(f"there are no weights for reach {reach}")
            free[hop] = reaches.free[reach]
        most = most_tunnels(free, hops)
        for hop in range(hops if most else 0):
            in_use[0] |= free[hop]
        return most

    cdef PathTables tables_for(self, int path, Path reaches, const int* channels, int width):
        cdef PathTables tables = PathTables.__new__(PathTables)
        cdef int hop, reach, place, channel
        hop_reaches, hop_losses = self.hop_reaches[path], self.routes[path].losses
        tables.prepare(len(hop_reaches), channels, width)
        for hop in range(tables.hops):
            reach, losses = hop_reaches[hop], hop_losses[hop]
            for place in range(width):
                channel = channels[place]
                tables.success[hop * width + place] = (
                    (1 - <double>losses[channel]) * reaches.losses[reach * WIDTH + channel]
                    if reaches.free[reach] & bit(channel)
                    else 0.0
                )
        return tables
