"""Classes and graphs that are handed over from Python, as the text that a scenario holds.

A class with no file of its own is pickled into a module in a private folder, and from there on is like any other
of the user's modules. So no pickle ever crosses a socket: a process can only import one from its own disk.
"""

import atexit
import base64
import hashlib
import io
import json
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from ..model.errors import BadInput

CELL_PREFIX = "cell_"

_MODULE = '''"""The class {name}, as it was when a notebook or script passed it to crvideo."""

import base64
import pickle

{name} = pickle.loads(base64.b64decode({data!r}))
'''


def as_text(value: Any) -> Any:
    """Anything but a class or a networkx graph is returned as it is."""
    if isinstance(value, type):
        return _class_name(value)
    networkx = sys.modules.get("networkx")
    return _graph_json(value) if networkx and isinstance(value, networkx.Graph) else value


def cell_module(algorithm: str) -> Path | None:
    """The file that stands for a class from a cell, if this process can import it."""
    name = algorithm.partition(":")[0] + ".py"
    files = (Path(folder, name) for folder in sys.path if name.startswith(CELL_PREFIX))
    return next((file for file in files if file.is_file()), None)


def _class_name(found: type) -> str:
    module = sys.modules.get(found.__module__)
    spec = getattr(module, "__spec__", None)
    if spec and spec.name == found.__module__ != "__main__" and getattr(module, found.__qualname__, None) is found:
        return f"{found.__module__}:{found.__qualname__}"
    data = base64.b64encode(_pickled(found))
    name = found.__name__ if found.__name__.isidentifier() else "Algorithm"
    module_name = CELL_PREFIX + hashlib.sha256(data).hexdigest()[:10]
    (_cell_folder() / f"{module_name}.py").write_text(_MODULE.format(name=name, data=data), encoding="utf-8")
    return f"{module_name}:{name}"


def _pickled(found: type) -> bytes:
    import cloudpickle

    class Copying(cloudpickle.Pickler):
        """cloudpickle tags a class so that unpickling it in the same process overwrites the original."""

        def reducer_override(self, obj: Any) -> Any:
            reduced: Any = super().reducer_override(obj)
            if isinstance(obj, type) and isinstance(reduced, tuple) and "skeleton" in reduced[0].__name__:
                *definition, _tag, extra = reduced[1]
                return reduced[0], (*definition, None, extra), *reduced[2:]
            return reduced

    data = io.BytesIO()
    try:
        Copying(data).dump(found)
    except Exception as error:
        problem = f"the class {found.__name__}, or something that it uses, cannot be copied ({error})"
        raise BadInput(f"{problem}; move it to a file and name it as module:Class") from None
    return data.getvalue()


@cache
def _cell_folder() -> Path:
    """On the path, which local workers inherit."""
    folder = tempfile.mkdtemp(prefix="crvideo-cells-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    sys.path.append(folder)
    return Path(folder)


def _graph_json(graph: Any) -> str:
    def readable(attributes: dict[Any, Any], reserved: tuple[str, ...]) -> dict[str, Any]:
        plain = {str(key): value.tolist() if hasattr(value, "tolist") else value for key, value in attributes.items()}
        return {k: v for k, v in plain.items() if k not in reserved and isinstance(v, int | float | str | list | tuple)}

    if len(set(map(str, graph))) < len(graph):
        raise BadInput("topology.graph: two nodes are written the same way, like 1 and '1'; relabel one")
    nodes = [{"id": str(node), **readable(data, ("id",))} for node, data in graph.nodes(data=True)]
    ends = ("source", "target")
    links = [{"source": str(a), "target": str(b), **readable(data, ends)} for a, b, data in graph.edges(data=True)]
    return json.dumps({"nodes": nodes, "links": links}, default=str, ensure_ascii=False)
