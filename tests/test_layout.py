"""The package's imports go down its layers, have no cycle, and are all declared."""

import ast
import graphlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAYERS = [
    "_util settings errors",
    "corpus lattice",
    "pyhsmm crf",
    "word_statistics",
    "span_features",
    "linking",
    "model",
    "teachers",
    "training",
    "formats tokenizers",
    "pipeline",
    "component registered",
    "cli bulk review evidence",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "spacy_pyhscrf").rglob("*.py")
}


def imports_of(module):
    """Every module that this one imports, in a function or at the top."""
    package = module if MODULES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            named = [f"{source}.{alias.name}" for alias in node.names]
            yield from (name if name in MODULES else source for name in named)


IMPORTS = {module: set(imports_of(module)) for module in MODULES}


def test_no_layer_imports_from_a_higher_one():
    upward = [
        (module, other)
        for module, imported in IMPORTS.items()
        for other in imported & MODULES.keys()
        if "." in module and "." in other and HEIGHT[other.split(".")[1]] > HEIGHT[module.split(".")[1]]
    ]
    assert upward == []


def test_no_imports_form_a_cycle():
    graph = {module: imported & MODULES.keys() for module, imported in IMPORTS.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_the_layers_below_the_formats_do_not_know_spacy():
    low = [module for module in MODULES if "." in module and HEIGHT[module.split(".")[1]] < HEIGHT["formats"]]
    assert [module for module in low if any(name.split(".")[0] == "spacy" for name in IMPORTS[module])] == []


def test_every_imported_package_is_declared():
    def canonical(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    declared = {canonical(requirement) for group in groups for requirement in group}
    installed = packages_distributions()
    packages = {name.split(".")[0] for imported in IMPORTS.values() for name in imported}
    packages -= {"spacy_pyhscrf", *sys.stdlib_module_names}
    assert [p for p in packages if not declared & set(map(canonical, installed.get(p, [p])))] == []
