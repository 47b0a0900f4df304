import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crvideo.video.coding.base_layer import decode_base, encode_base
from crvideo.video.coding.enhancement import decode_enhancement, encode_enhancement
from crvideo.video.coding.tokens import read_updates, write_updates
from crvideo.video.frames import Frames


def frames_of(luma):
    count, height, width = luma.shape
    return Frames(luma.astype(np.uint8), np.full((count, 2, -(-height // 2), -(-width // 2)), 128, np.uint8))


def squared_error(one, other):
    return int(((one.luma.astype(int) - other.luma) ** 2).sum())


@pytest.mark.parametrize("levels", [range(100, 160), [0, 255]], ids=["grain", "clipping"])
def test_no_byte_raises_the_error_and_the_encoder_knows_it_at_every_cut(levels):
    original = frames_of(np.random.default_rng(0).choice(levels, (2, 19, 27)))
    base = decode_base(encode_base(original), original.size)
    layer = encode_enhancement(original, base, 10**6)
    cuts = range(len(layer.stream) + 1)
    errors = [squared_error(original, decode_enhancement(base, layer.stream[:cut])) for cut in cuts]
    assert errors == sorted(errors, reverse=True)
    assert errors == layer.errors_at(cuts)
    assert errors[0] == squared_error(original, base)
    assert errors[-1] < errors[0] / 20


def test_the_largest_possible_error_is_corrected():
    white, black = frames_of(np.full((1, 16, 16), 255)), frames_of(np.zeros((1, 16, 16)))
    layer = encode_enhancement(white, black, 1000)
    assert squared_error(white, decode_enhancement(black, layer.stream)) == 0


def test_a_budget_gives_the_start_of_the_whole_layer():
    original = frames_of(np.random.default_rng(0).integers(0, 256, (3, 240, 320)))
    base = original.grey().frozen(3)
    whole, cut = (encode_enhancement(original, base, budget) for budget in (10**7, 50_000))
    assert cut.stream == whole.stream[:50_000]
    assert cut.errors_at([50_000]) == [squared_error(original, decode_enhancement(base, cut.stream))]


@given(st.lists(st.sampled_from([0, 1, 127, 128, 129, 256, 1000]), min_size=1, max_size=8), st.integers(0, 99))
def test_tokens_round_trip(skips, seed):
    rng = np.random.default_rng(seed)
    addresses = np.cumsum(np.array(skips) + 1) - 1
    digits = rng.choice(np.array([-1, 0, 1], np.int8), (len(skips), 64), p=[0.02, 0.96, 0.02])
    digits[:, rng.choice([0, 63])] = -1
    tokens, completed_by = write_updates(addresses, digits, 0)
    for count, end in enumerate(completed_by, 1):
        [(_, blocks, read)] = read_updates(tokens[:end], 10**6)
        assert blocks.tolist() == addresses[:count].tolist()
        assert read.tolist() == digits[:count].tolist()
        assert sum(len(blocks) for _, blocks, _ in read_updates(tokens[: end - 1], 10**6)) == count - 1
