import re

import geopandas

import gridsplit
from gridsplit.cli.reference import PAGE, reference
from gridsplit.exports.formats import FORMATS
from tests.support.problems import ROOT

LIBRARY = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")


def test_the_notebook_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    example = re.search(r"```python\n(.*?)```", LIBRARY, re.DOTALL)[1]
    assert len(example.splitlines()) <= 10
    exec(example, {})
    assert capsys.readouterr().out.startswith("True ")
    zones = geopandas.read_file("zones.gpkg")["zone"]
    assert len(zones) == 489 and set(zones) <= {1, 2, 3, 4, 5, 6}


def test_the_library_page_lists_exactly_the_public_names():
    section = LIBRARY.partition("## Public names")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)", section, re.MULTILINE)) == set(gridsplit.__all__)


def test_the_exports_page_lists_every_format():
    page = (ROOT / "docs" / "exports.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?:^\||,) `(\.[a-z.]+)`", page, re.MULTILINE)
    assert listed and sorted(listed) == sorted(each.suffix for each in FORMATS)


def test_the_reference_is_what_the_declarations_say():
    assert PAGE.read_text(encoding="utf-8") == reference(), "python -m gridsplit.cli.reference"
