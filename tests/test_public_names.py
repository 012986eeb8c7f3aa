import ast
from importlib import import_module
from importlib.resources import files

import malcodec


def test_type_checkers_see_the_names_that_load_lazily():
    tree = ast.parse((files(malcodec) / "__init__.py").read_bytes())
    (block,) = [node for node in tree.body if isinstance(node, ast.If)]
    typed = {
        alias.asname: getattr(import_module(node.module), alias.name) for node in block.body for alias in node.names
    }
    assert typed == {name: getattr(malcodec, name) for name in malcodec.__all__}
    assert (files(malcodec) / "py.typed").is_file()
