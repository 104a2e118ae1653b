"""The source that a function of the package depends on, found without importing anything."""

import ast
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_ALWAYS = ""  # stands for the statements that define no name, and so may change any
Name = tuple[str, str]  # a module, and a name at its top level


def _file(module: str) -> Path:
    return _ROOT.joinpath(*module.split(".")).with_suffix(".py")


@cache
def _definitions(module: str) -> dict[str, list[tuple[str, ast.stmt]]]:
    """The text and the tree of the statements that define each name. Other libraries have none."""
    definitions: dict[str, list[tuple[str, ast.stmt]]] = defaultdict(list)
    path = _file(module) if _file(module).exists() else _file(f"{module}.__init__")
    if module.partition(".")[0] != "bayes_sr" or not path.exists():
        return definitions
    source = path.read_text(encoding="utf-8")
    lines, tree = source.split("\n"), ast.parse(source)
    for node in tree.body[1:] if ast.get_docstring(tree) else tree.body:
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                single = ast.ImportFrom(node.module, [alias], 0)
                definitions[alias.asname or alias.name].append((ast.unparse(single), single))
            continue
        names = []
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            variables = (part for part in ast.walk(node) if isinstance(part, ast.Name))
            names = [part.id for part in variables if isinstance(part.ctx, ast.Store)]
        first = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
        for name in names or [_ALWAYS]:
            definitions[name].append(("\n".join(lines[first - 1 : node.end_lineno]), node))
    return definitions


def _mentioned(module: str, statement: ast.stmt) -> Iterator[Name]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            yield module, node.id
        elif isinstance(node, ast.ImportFrom):
            # The values of settings reach compiled code as data, and their help never does.
            for name in (alias.name for alias in node.names if not alias.name.endswith("Settings")):
                yield str(node.module), name
                submodule = f"{node.module}.{name}"
                yield from ((submodule, inner) for inner in _definitions(submodule))


@cache
def _uses(module: str, name: str) -> frozenset[Name]:
    statements = _definitions(module).get(name, [])
    mentioned = {used for _, node in statements for used in _mentioned(module, node)}
    return frozenset({(module, _ALWAYS), *mentioned})


def source_reached(module: str, name: str) -> list[str]:
    """The text of a definition, and of every function, class and constant that it leads to.

    Annotations are followed too, since they name the classes whose methods a function may call.
    """
    reached, waiting = set(), {(module, name)}
    while waiting:
        reached |= waiting
        waiting = {used for user in waiting for used in _uses(*user)} - reached
    return [text for home, used in sorted(reached) for text, _ in _definitions(home).get(used, [])]
