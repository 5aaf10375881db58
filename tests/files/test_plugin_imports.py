"""A plug-in that is more than one file."""

import sys

import pytest

from sulco.files.site.plugins import load_plugin
from sulco.files.text import InputError


def write(folder, **files):
    folder.mkdir(exist_ok=True)
    for name, source in files.items():
        (folder / f"{name}.py").write_text(source)
    return folder / "mine.py"


def test_each_plug_in_gets_the_file_beside_it_and_nothing_else_does(tmp_path, capsys):
    for name in ("north", "south"):
        load_plugin(write(tmp_path / name, mine="from wiring import PIN\nprint(PIN)", wiring=f"PIN = {name!r}"))
    assert (capsys.readouterr().out, "wiring" in sys.modules) == ("north\nsouth\n", False)


def test_a_file_runs_once_though_it_is_imported_in_a_ring_and_named_as_a_plug_in(tmp_path, capsys):
    path = write(tmp_path, mine="import other", other="import mine\nprint('ran')")
    assert load_plugin(path).keys() == load_plugin(tmp_path / "other.py").keys() == {"mine.py", "other.py"}
    assert capsys.readouterr().out == "ran\n"


def test_a_plug_in_with_a_packages_name_imports_the_package(tmp_path, capsys):
    write(tmp_path, json="import json\nprint(json.dumps(None))")
    load_plugin(tmp_path / "json.py")
    assert capsys.readouterr().out == "null\n"


def test_a_mistake_in_an_imported_file_is_named_there_and_can_be_mended(tmp_path):
    path = write(tmp_path, mine="import wiring", wiring="PIN = 4\nPIN / 0")
    with pytest.raises(InputError, match=r"wiring\.py, line 2: failed"):
        load_plugin(path)
    write(tmp_path, wiring="PIN = 4")
    assert load_plugin(path)["wiring.py"] == "PIN = 4"
