"""The clock that the processes of one host share."""

import time

# Before Python 3.13, `monotonic` on Windows ticks only every 16 ms. Its performance counter is system-wide too.
_MONOTONIC_IS_COARSE = time.get_clock_info("monotonic").resolution > time.get_clock_info("perf_counter").resolution

host_ns = time.perf_counter_ns if _MONOTONIC_IS_COARSE else time.monotonic_ns
