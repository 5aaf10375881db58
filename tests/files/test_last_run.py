"""The copy of the site as it last ran."""

import shutil
import subprocess
import sys

import pytest

from farms import make_site
from sulco.files.site.last_run import keep_as_last_run, last_run

PLUGIN = """
from sulco.control.strategies import register_strategy
from sulco.control.two_point import TwoPoint

register_strategy("{name}", TwoPoint)
"""


def strategy_in_a_new_process(site):
    code = (
        "import pathlib, sys; from sulco.files.site.last_run import best_known\n"
        "print(best_known(pathlib.Path(sys.argv[1])).sets['set1'].strategy)"
    )
    result = subprocess.run([sys.executable, "-c", code, site.path], capture_output=True, text=True)
    return result.stdout, result.stderr


@pytest.mark.parametrize("name", ["half-run", "renamed"])
def test_a_new_process_reads_it_even_after_an_edited_plug_in_has_run(tmp_path, name):
    (plugin := tmp_path / "mine.py").write_text(source := PLUGIN.format(name=name))
    site = make_site(tmp_path, change=lambda layout: layout.update(plugins=["mine.py"]), strategy=name)
    keep_as_last_run(site)
    plugin.write_text(source + "regis" if name == "half-run" else PLUGIN.format(name="other"))
    assert strategy_in_a_new_process(site) == (f"{name}\n", "")


@pytest.mark.parametrize("is_deleted", [False, True])
def test_it_holds_the_files_that_a_plug_in_imports(tmp_path, is_deleted):
    name, folder = "deleted" if is_deleted else "edited", tmp_path / "own"
    folder.mkdir()
    (folder / "mine.py").write_text("import common")
    (folder / "common.py").write_text("import deeper")
    (folder / "deeper.py").write_text(PLUGIN.format(name=name))
    site = make_site(tmp_path, change=lambda layout: layout.update(plugins=["./own/mine.py"]), strategy=name)
    keep_as_last_run(site)
    (folder / "deeper.py").write_text("half an (edit")
    if is_deleted:
        shutil.rmtree(folder)
    assert strategy_in_a_new_process(site) == (f"{name}\n", "")


@pytest.mark.parametrize("content", ["", "[]", '{"format": 2}', '{"format": 1, "site": 1, "files": 2}'])
def test_a_damaged_or_later_copy_is_no_copy_and_is_written_again(tmp_path, content):
    site = make_site(tmp_path)
    (tmp_path / ".site.toml.last-run").write_text(content)
    assert last_run(site.path) is None
    keep_as_last_run(site)
    (tmp_path / "field1.toml").unlink()
    assert last_run(site.path).sets["set1"].field_text == site.sets["set1"].field_text
