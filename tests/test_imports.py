"""No module imports itself by way of others, not even inside a function or for type checking."""

import ast
import graphlib
from pathlib import Path

import pytest

import workbench


def import_graph(package):
    """Each module under a package's folder, with those among them that it imports."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    files = {name.removesuffix(".__init__"): path for name, path in files.items()}
    graph = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names} & files.keys()
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{name} has a relative import"
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}"
                    graph[name] |= {inner if inner in files else node.module} & files.keys()
    return graph


def test_there_is_no_import_cycle():
    graph = import_graph(Path(workbench.__file__).parent)
    assert "workbench.model.field" in graph["workbench.model.case"]
    graphlib.TopologicalSorter(graph).prepare()


def test_a_cycle_through_an_import_inside_a_function_is_found(tmp_path):
    (package := tmp_path / "rig").mkdir()
    (package / "pump.py").write_text("from rig import pipe\n")
    (package / "pipe.py").write_text("def flow():\n    from rig.pump import rate\n")
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(package)).prepare()
