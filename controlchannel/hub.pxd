# The C types with which setup.py compiles accounts.py, timers.py, port.py and hub.py, which hold all the logic.

cimport cython

ctypedef long long Time
ctypedef unsigned long long Word  # a rank keeps only the low bits of a product, so it may wrap

cdef extern from *:
    ctypedef unsigned long long Wide "unsigned __int128"  # a compiler without this type leaves the hub in Python

cdef Time NEVER, AWAKE, MAX_MESSAGE_BYTES
cdef Word RANK_MASK, TIE_PRIME

cdef class Port
cdef class Hub
cdef class Parcel
cdef class Batch

cdef bint _survives_encoding(body)
cdef bint _is_read_before(Parcel one, Parcel other)
cdef bint _arrives_before(Batch one, Batch other)
@cython.locals(parcel=Parcel)
cdef Parcel _parcel(arrival, sender, sequence, body, Word draw)


@cython.final
cdef class Accounts:
    cdef object _plan, _kinds, _subscribers, counts, drawn
    cdef list _records, sent
    cdef Time sent_bytes, delivered, accepted

    cdef note_sent(self, Py_ssize_t kind, Time size)


@cython.final
cdef class Wakeup:
    cdef public object _asyncio_future_blocking, get_loop
    cdef object resume


cdef class TimerQueue:
    cdef readonly Time horizon
    cdef readonly object get_loop
    cdef Py_ssize_t _awake
    cdef list _times
    cdef dict _due

    cdef Wakeup block(self, Port port, Time when)
    @cython.locals(ports=list)
    cdef wake_at(self, Port port, Time when)
    @cython.locals(port=Port, when=Time)
    cpdef Time next_time(self)
    @cython.locals(port=Port, when=Time, wakeup=Wakeup)
    cpdef run_window(self, Time horizon)


@cython.final
cdef class Parcel:
    cdef object message
    cdef Time sender, sequence
    cdef Word draw, rank


@cython.final
cdef class Batch:
    cdef readonly Time arrival
    cdef list parcels
    cdef bint is_opened


@cython.final
cdef class Port:
    cdef readonly Hub hub
    cdef readonly object agent, health
    cdef readonly Time time, wakes
    cdef Time listens_until, sequence, _opened_arrival
    cdef bint undisturbed
    cdef Word tie_multiplier, tie_offset, tie_slope
    cdef list inbox, _opened
    cdef Wakeup wakeup

    @cython.locals(when=Time)
    cdef Wakeup _listen(self, Time until)
    @cython.locals(batch=Batch)
    cdef Time _next_arrival(self)
    @cython.locals(parcel=Parcel)
    cdef _take(self, Time arrived_by)
    @cython.locals(opened=list, agent=Time, batch=Batch, parcel=Parcel)
    cdef _open_next_instant(self)


@cython.final
cdef class Audience:
    cdef list local
    cdef dict ports
    cdef Batch batch
    cdef Port left_out
    cdef bint any_remote, direct, charged


@cython.final
cdef class Hub(TimerQueue):
    cdef readonly object plan, ties
    cdef readonly Accounts accounts
    cdef readonly list outbox
    cdef readonly dict ports
    cdef dict _kinds, _audiences
    cdef list _kind_names, _restorers
    cdef object _impairer, _pack, _last_decoded
    cdef Time _latency, _direct_delay, _overhead, _drawn_from, _drawn_until
    cdef bint _queued, _full_trace, _no_impairments

    @cython.locals(audience=Audience)
    cdef Audience _audience(self, topic)
    @cython.locals(port=Port)
    cpdef amend(self, plan, Time now)
    @cython.locals(size=Time, audience=Audience, queued=bint)
    cdef send(self, topic, sender, sequence, Time sent, Time due, expires, body)
    @cython.locals(audience=Audience)
    cpdef accept(self, frames)
    cdef _decode(self, kind, data)
    @cython.locals(start=Time, lookahead=Time)
    cpdef run_until(self, Time limit)
    @cython.locals(port=Port, time=Time, arrival=Time, batch=Batch)
    cdef _deliver(self, frame, Audience audience, body)
    cdef bint _is_routine(self, Time time, Time sent, Time due)
    @cython.locals(port=Port, own_port=Port, arrival=Time, batch=Batch)
    cdef Time _post_to_all(self, Audience audience, Time time, sender, sequence, body)
    cdef _deliver_impaired(self, frame, Port port, body)
    @cython.locals(port=Port)
    cdef Word _draw(self, sender, Wide time)
    cdef _post(self, Port port, Batch batch)
