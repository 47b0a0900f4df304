from crvideo.study.paper.negotiation import CONVERGED, ROUNDS, negotiated


def test_a_slot_without_a_usable_path_is_not_counted(tmp_path):
    rows = [
        "ending,rounds,optimum",
        "closed,10,0.2",
        "stalled,20,0.1",
        "deadline,90,0.3",
        "split,40,1",
        "deadline,832,0",
    ]
    (tmp_path / "slots.csv").write_text("\n".join(rows))
    assert negotiated(tmp_path) == {ROUNDS: 40, CONVERGED: 0.5}
