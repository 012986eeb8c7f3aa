"""Imports point one way. Those inside functions and those for type checkers count too."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import malcodec

PACKAGE = Path(malcodec.__file__).parent

# Each may import only those after it. "malcodec" is the package's own __init__.py, whose version any may read.
LAYERS = [
    *("__main__", "cli", "malcodec"),
    *("reports", "web", "export", "archive", "evaluation", "training", "articulation", "transcription", "recognition"),
    *("inbox", "live", "packets", "container", "codec", "whisper", "model", "acoustic_codes"),
    *("continuity", "denoiser", "vocoder", "network", "entropy", "audio", "_support", "formats", "errors"),
]
# The one import that points up: `Model.phonetic_path` is a public name, and its network lies above the model.
PHONETIC_PATH = "malcodec.model", "malcodec.recognition.frontend.phonetic_curve"


def import_graph(package):
    """Each module, and those in the package that it names in an import."""
    files = {".".join(path.relative_to(package.parent).with_suffix("").parts): path for path in package.rglob("*.py")}
    graph = {name.removesuffix(".__init__"): set() for name in files}
    for name, path in files.items():
        found = graph[name.removesuffix(".__init__")]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = ".".join(filter(None, [*name.split(".")[: -node.level], node.module]))
                named = [f"{base}.{alias.name}" for alias in node.names if alias.name != "__version__"]
                found |= {module if module in graph else base for module in named}
    return {name: found & graph.keys() for name, found in graph.items()}


def depth(module):
    layer = module.removeprefix("malcodec.").partition(".")[0]
    assert layer in LAYERS, f"{module} has no place in LAYERS"
    return LAYERS.index(layer)


def upward(graph):
    return [f"{name} imports {other}" for name in graph for other in graph[name] if depth(other) < depth(name)]


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return []


@pytest.fixture(scope="module")
def graph():
    found = import_graph(PACKAGE)
    found[PHONETIC_PATH[0]].remove(PHONETIC_PATH[1])
    return found


def test_imports_point_down(graph):
    assert "malcodec.acoustic_codes.acoustic" in graph["malcodec.model"]
    assert upward(graph) == []


def test_no_modules_import_each_other(graph):
    assert circle(graph) == []


def test_one_module_makes_the_synthesisers(graph):
    users = {name for name in graph if "malcodec.vocoder.synthesis" in graph[name] and ".vocoder" not in name}
    assert users == {"malcodec.codec.synthesiser", "malcodec.codec.chunk_encoder"}  # the second only measures a level


@pytest.mark.parametrize(
    "line",
    ["import malcodec.model", "from malcodec import model", "from malcodec.model import x", "from ..model import x"],
)
def test_every_form_of_import_is_seen(tmp_path, line):
    (tmp_path / "malcodec/audio").mkdir(parents=True)
    (tmp_path / "malcodec/audio/__init__.py").write_text(f"def late():\n    {line}\n")
    (tmp_path / "malcodec/model.py").write_text("from . import audio\n")
    graph = import_graph(tmp_path / "malcodec")
    assert upward(graph) == ["malcodec.audio imports malcodec.model"]
    assert set(circle(graph)) == {"malcodec.audio", "malcodec.model"}
