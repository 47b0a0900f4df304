from crvideo.agents.sensing.messages import Ask
from crvideo.controlchannel.codec import Envelope, pack
from crvideo.controlchannel.records import Handover, Killing, Reception, Sending
from crvideo.results.tracing.ledger import Ledger


def envelope(sender, sent):
    return Envelope(sender, 1, 0, sent, 1000, pack(Ask(0)))


def settled_after(ledger, *notes):
    for note in notes:
        ledger.add(note)
    return [(one.sent, one.size, sorted(copy.fate for copy in one.copies)) for one in ledger.settled(100)]


def test_a_kill_loses_only_what_its_process_had_been_handed_and_had_not_reported():
    ledger, message = Ledger([Ask]), envelope(0, 10)
    read = Reception(message, 1, 11, "delivered")
    assert not settled_after(ledger, Sending(message, [1, 2, 3], 20), Handover(message, [1, 2, 3]), read)
    assert not settled_after(ledger, Killing([1, 2], 12))
    fates = ["delivered", "late", "transport_lost"]
    assert settled_after(ledger, Reception(message, 3, 50, "late")) == [(10, 20, fates)]


def test_a_senders_note_is_awaited_unless_it_died_with_its_process():
    ledger, last, first = Ledger([Ask]), envelope(0, 10), envelope(0, 40)
    assert settled_after(ledger, Reception(last, 1, 11, "late"), Killing([0], 12)) == [(10, None, ["late"])]
    assert not settled_after(ledger, Handover(first, [1]), Reception(first, 1, 41, "late"))
    assert settled_after(ledger, Sending(first, [1], 20)) == [(40, 20, ["late"])]
    assert not len(ledger)
