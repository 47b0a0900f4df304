import pytest


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes exactly as given, under a folder whose name is not ASCII."""
    folder = tmp_path / "données (2)"
    folder.mkdir()

    def save(content, name="input.csv"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def _swap_separator(text, separator):
    return text.replace(", ", ",").replace(",", separator)


_WAYS_TO_SAVE = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Excel's Unicode text": lambda text: _swap_separator(text, "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "decimal commas": lambda text: _swap_separator(text, ";").replace(".", ","),
    "separator line": lambda text: "sep=;\n" + _swap_separator(text, ";"),
    "title": lambda text: "Measured in May, on the roof\n\n" + text,
    "comments": lambda text: "# first run\n" + text + "# end\n",
    "blank rows": lambda text: text.replace("\n", "\n \n,,\n"),
    "trailing separator": lambda text: text.replace("\n", ",\n"),
    "padded": lambda text: text.replace(",", " ,\t"),
    "no last line end": lambda text: text.rstrip(),
}


@pytest.fixture(params=_WAYS_TO_SAVE)
def write_as_people_do(request, write):
    return lambda text: write(_WAYS_TO_SAVE[request.param](text))
