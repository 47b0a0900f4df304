# The C types with which setup.py compiles station.py, error_curves.py and spatial_dcf.py, which hold all the logic.

cimport cython

ctypedef long long Time

cdef Time NEVER
cdef double inf, _SENSITIVITY, _OWN_SIGNAL, _LOCK_SINR
cdef int _FIRST_WINDOW, _LAST_WINDOW
cdef int _FRAME_ENDS, _SIGNAL_ENDS, _ACK_OVERDUE, _OFFER, _ACK_STARTS, _TURN, _PREAMBLE_HEARD


@cython.final
cdef class ErrorCurve:
    cdef double safe_sinr, _lowest_db, _step_db, _bytes_per_ns

    @cython.locals(size=double, place=double, below=Py_ssize_t, failure=double)
    cdef double errors(self, double sinr, Time duration)


@cython.final
cdef class Footprint:
    cdef object step
    cdef list stations, in_range
    cdef double[::1] powers


@cython.final
cdef class Transmission:
    cdef object datagram, receiver
    cdef ErrorCurve curve
    cdef Time start, end
    cdef Footprint footprint
    cdef list listeners


@cython.final
cdef class Station:
    cdef double power, harmless_power, _noise, signal, _errors
    cdef Time busy_from, still_busy_at, nav_until, eifs_until, deaf_until, timer, ack_due, airtime
    cdef Time _slot, _difs, _idle_from, _time_busy, _errors_until, _slots, _counts_from
    cdef bint contending, fragment_arrived
    cdef Transmission receiving, sending
    cdef Footprint footprint
    cdef object number, queue, ack_for, holders, failure, _stream, _batches
    cdef list _uniforms

    cdef double _draw(self)
    @cython.locals(counted=Time)
    cdef begin_contending(self, Time now)
    cdef back_off(self, Time now, int failures)
    cdef Time turn(self)
    @cython.locals(busy_from=Time, counted=Time, idle_from=Time, resume=Time)
    cdef medium_cleared(self, Time now)
    cdef Time time_busy(self, Time now)
    cdef lock_on(self, Transmission frame, double signal, Time payload_from)
    cdef count_errors(self, Time now, double power)
    cdef bint finish_receiving(self, Time now)
    cdef begin_sending(self, Transmission frame)


@cython.final
cdef class SpatialDcf:
    cdef object _radio, _propagation, _is_down
    cdef ErrorCurve _data_curve, _ack_curve
    cdef double _noise
    cdef Time _now, _offered, _frames_sent, _sifs, _preamble, _sense_delay, _ack_timeout
    cdef list _stations, _events, _fates
    cdef dict _fragments

    @cython.locals(event=tuple, kind=int, station=Station)
    cpdef list step(self, Time until=*)
    cdef Station _station(self, number)
    cdef _accept(self, Station station, datagram)
    cdef _set_timer(self, Station station)
    cdef _take_turn(self, Station station)
    cdef bint _down(self, Station station)
    @cython.locals(stations=list)
    cdef Footprint _footprint(self, Station sender)
    @cython.locals(now=Time, noticed=Time, station=Station, index=Py_ssize_t, before=double, after=double)
    cdef _send(self, Station sender, datagram, receiver, Time airtime, ErrorCurve curve)
    @cython.locals(start=Time, payload_from=Time, station=Station, index=Py_ssize_t, signal=double, noise=double)
    cdef _lock_receivers(self, Station sender)
    @cython.locals(now=Time, station=Station, index=Py_ssize_t, before=double, after=double)
    cdef _end_signal(self, Station sender)
    cdef _end_frame(self, Station sender)
    @cython.locals(now=Time, station=Station)
    cdef list _readers(self, Transmission frame)
    cdef _end_broadcast(self, Station sender, datagram, list readers)
    @cython.locals(now=Time)
    cdef _end_unicast(self, Station sender, Station receiver, Transmission frame, list readers)
    @cython.locals(index=Py_ssize_t)
    cdef _why_unread(self, Transmission frame, Station receiver)
    cdef _await_ack(self, Station sender, Time until)
    cdef _acknowledge(self, Station station)
    cdef _end_ack(self, Transmission frame, list readers)
    cdef _miss_ack(self, Station sender)
    cdef _back_off(self, Station sender, int failures)
    cdef _finish(self, Station sender, lost)
