import re
from importlib import import_module

from support import ROOT

API = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_every_public_name_exists():
    rows = re.findall(r"^\| `(sulco[\w.]+)` \| (.+) \|$", API, re.MULTILINE)
    names = [(module, name) for module, cell in rows for name in re.findall(r"`(\w+)`", cell)]
    assert len(names) > 40
    assert [(module, name) for module, name in names if not hasattr(import_module(module), name)] == []


def test_the_example_prints_what_it_says(capsys):
    code = re.search(r"```python\n(.+?)```", API, re.DOTALL)[1]
    exec(code)
    assert capsys.readouterr().out.strip() == code.split("#")[-1].strip()
