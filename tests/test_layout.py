import re
from importlib import import_module
from pathlib import Path

import pytest

from vaxcore.edge.ledger import STUDIES

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("layer", ["engine", *STUDIES])
def test_imports_point_down(layer):
    sources = "".join(
        x.read_text(encoding="utf-8") for x in (ROOT / "vaxcore" / layer).rglob("*.py")
    )
    assert set(re.findall(r"from vaxcore\.?(\w*)", sources)) <= {"engine", layer}


@pytest.mark.parametrize("module", ["vaxcore", *(f"vaxcore.{x}" for x in STUDIES)])
def test_every_public_name_exists_and_is_documented(module):
    reference, loaded = (ROOT / "book/api.md").read_text(encoding="utf-8"), import_module(module)
    for name in loaded.__all__:
        assert getattr(loaded, name) is not None
        assert re.search(rf"[ `.]{name}\b", reference), name


@pytest.mark.parametrize(
    ("given", "address"),
    [
        ("git@github.com:some-one/vax.core.git", "https://github.com/some-one/vax.core"),
        ("https://user:secret@github.com/a/b/", "https://github.com/a/b"),
        ("/a/local/clone", None),
    ],
)
def test_the_buttons_get_a_bare_address_on_github(given, address, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT / "book/extensions")
    monkeypatch.setenv("VAXCORE_REPOSITORY", given)
    assert import_module("companion").repository(tmp_path) == address
