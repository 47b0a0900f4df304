"""Which kernel is chosen."""

import sys
from types import SimpleNamespace

import pytest

from crvideo.model import BadInput
from crvideo.solvers.channels import compiled

NAME = "crvideo.solvers.channels._kernel"
CURRENT = SimpleNamespace(SOURCE_CHECKSUM=compiled._source_checksum())
STALE = SimpleNamespace(SOURCE_CHECKSUM=CURRENT.SOURCE_CHECKSUM + 1)


@pytest.fixture
def load(monkeypatch):
    def load(built, choice):
        monkeypatch.setitem(sys.modules, NAME, built)
        monkeypatch.setenv("CRVIDEO_KERNEL", choice)
        return compiled._load()

    return load


def test_a_current_kernel_is_used_unless_python_is_asked_for(load):
    assert [load(CURRENT, choice)[0] for choice in ("", "compiled", "python")] == [CURRENT, CURRENT, None]


def test_python_stands_in_for_a_kernel_that_was_not_built(load):
    assert load(None, "") == (None, "the compiled kernel was not built")


def test_a_kernel_from_other_source_is_never_used(load):
    with pytest.warns(UserWarning, match="install crvideo again"):
        assert load(STALE, "")[0] is None


@pytest.mark.parametrize("built", [None, STALE])
def test_insisting_on_a_kernel_that_cannot_be_used_is_an_error(load, built):
    with pytest.raises(BadInput, match="CRVIDEO_KERNEL is compiled, but"):
        load(built, "compiled")


def test_an_unknown_choice_is_refused(load):
    with pytest.raises(BadInput, match="CRVIDEO_KERNEL is 'c'; set it to compiled or python"):
        load(CURRENT, "c")
