"""The import contracts order the folders. Within a folder, no files may import each other."""

from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import shuc


def test_no_import_leads_back_to_its_module():
    """Imports inside functions count, and so do those for type checking."""
    graph = grimp.build_graph("shuc", cache_dir=None)
    imported = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "shuc.jobs.launch" in imported["shuc.jobs.supervision"]
    TopologicalSorter(imported).prepare()


def test_no_import_is_hidden_in_a_string():
    """Only what a user names, a strategy or a function of the API, is loaded by its name."""
    sources = Path(shuc.__file__).parent.rglob("*.py")
    assert not [file for file in sources if 'import_module("shuc' in file.read_text("utf-8")]
