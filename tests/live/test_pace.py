"""When slots are due, and how lag is measured, on a clock that the test moves."""

from crvideo.live.pace import Pace


class Clock:
    now = 5000

    def __call__(self):
        return self.now


def test_lag_is_the_real_time_by_which_a_slot_is_overdue_and_a_run_catches_up():
    clock = Clock()
    pace = Pace(2.0, clock)
    assert pace.left_until(100) == 200
    for time, real in (100, 230), (200, 470), (300, 600), (400, 820):
        clock.now = 5000 + real
        pace.note_reached(time)
    assert pace.summary() == {"slowdown": 2, "worst_lag_s": 70e-9, "mean_lag_s": 30e-9, "final_lag_s": 20e-9}


def test_a_new_slowdown_applies_to_the_rest_of_a_wait_and_forgives_a_lag():
    clock = Clock()
    pace = Pace(10.0, clock)
    clock.now += 400
    pace.change(2.0, reached=100)
    assert pace.left_until(100) == 2 * 60
    clock.now += 1000
    pace.change(1.0, reached=100)
    assert pace.left_until(200) == 100
