import pytest
from matplotlib.text import Text

from crvideo.reports.run.negotiation import convergence


def drawn(detail):
    """Return the plot's texts, and where its vertical lines stand."""
    figure = convergence(detail).figure
    lines = [line.get_xdata()[0] for line in figure.axes[1].lines if line.get_linestyle() == "--"]
    return [text.get_text() for text in figure.findobj(Text)], lines


def planted(value, bound, **negotiation):
    rounds = [{"time_s": time, "multipliers": [], "value": value, "bound": bound} for time in (0.0004, 0.0008)]
    negotiation |= {"slot": 3, "video": "bus", "rounds": rounds}
    return {"negotiation": negotiation, "nodes": [], "constraints": [], "paths": []}


def test_a_negotiation_that_timed_out_says_so_and_marks_its_deadline_and_gap():
    texts, lines = drawn(planted(2.0, 2.1, ending="deadline", deadline_s=0.001))
    assert {"Did not converge: timed out, after 2 rounds", "final gap 5%", "deadline, 1 ms"} <= set(texts)
    assert lines == [1]


def test_a_far_deadline_is_named_and_a_method_without_a_bound_has_no_gap():
    texts, lines = drawn(planted(2.0, None, ending="closed", deadline_s=0.14))
    assert {"Converged, after 2 rounds", "final gap unknown", "deadline, 140 ms →"} <= set(texts)
    assert not lines


def test_a_negotiation_from_an_earlier_release_is_not_called_converged():
    assert "Ending not recorded, after 2 rounds" in drawn(planted(2.0, 2.0))[0]


@pytest.mark.parametrize(("deadline", "ending"), [("4 ms", "deadline"), ("50 ms", "closed")])
def test_the_stored_ending_is_the_one_in_the_table(emulate, deadline, ending):
    done = emulate("small", {"gops": 1, "slot.deadline": deadline, "report.slot": 2})
    assert done.detail["negotiation"]["ending"] == done.table("slots").ending[2] == ending
    assert done.detail["negotiation"]["deadline_s"] == done.detail["deadline_s"]
