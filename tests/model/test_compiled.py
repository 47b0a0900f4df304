"""Which kernel is chosen."""

import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

from crvideo.model import BadInput, compiled

HUB = "crvideo.controlchannel"
CHECKSUM = zlib.crc32(Path(compiled.__file__).read_bytes())
CURRENT = SimpleNamespace(SOURCE_CHECKSUMS={"model/compiled.py": CHECKSUM})
EDITED = SimpleNamespace(SOURCE_CHECKSUMS={"model/compiled.py": CHECKSUM + 1})
DELETED = SimpleNamespace(SOURCE_CHECKSUMS={**CURRENT.SOURCE_CHECKSUMS, "model/gone.py": 1})


@pytest.fixture
def load(monkeypatch):
    """Load the hub as if it had been built like this, and the other parts from the current source."""
    monkeypatch.setattr(compiled, "load", compiled.load.__wrapped__)

    def load(built, choice):
        for package, part in compiled.PARTS.items():
            monkeypatch.setitem(sys.modules, f"{package}.{part.module}", built if package == HUB else CURRENT)
        monkeypatch.setenv("CRVIDEO_KERNEL", choice)
        return compiled.load(HUB)

    return load


def test_a_current_kernel_is_used_unless_python_is_asked_for(load):
    assert [load(CURRENT, choice)[0] for choice in ("", "compiled", "python")] == [CURRENT, CURRENT, None]


@pytest.mark.parametrize(
    ("built", "choice", "words"),
    [
        (CURRENT, "", "compiled kernel"),
        (CURRENT, "python", "Python kernel, as CRVIDEO_KERNEL asks for it"),
        (None, "", "partly compiled kernel, as the hub was not compiled"),
    ],
)
def test_the_version_speaks_for_every_part(load, built, choice, words):
    load(built, choice)
    assert compiled.kernel_in_use() == words


@pytest.mark.parametrize("built", [EDITED, DELETED, SimpleNamespace()])
def test_a_kernel_from_other_source_is_never_used(load, built):
    with pytest.warns(UserWarning, match="install crvideo again"):
        assert load(built, "")[0] is None


@pytest.mark.parametrize("built", [None, EDITED])
def test_insisting_on_a_kernel_that_cannot_be_used_is_an_error(load, built):
    with pytest.raises(BadInput, match="CRVIDEO_KERNEL is compiled, but the hub"):
        load(built, "compiled")


def test_an_unknown_choice_is_refused(load):
    with pytest.raises(BadInput, match="CRVIDEO_KERNEL is 'c'; set it to compiled or python"):
        load(CURRENT, "c")
