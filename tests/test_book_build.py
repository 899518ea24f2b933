"""The book's Sphinx extensions."""

from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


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
