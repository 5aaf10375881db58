import json
import subprocess
import sys

import pytest
from hypothesis import settings

from sulco.cli.main import main
from support import ROOT
from uneven_strategy import registered

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("seeded")


@pytest.fixture
def sulco(capsys, monkeypatch):
    """Runs a command in this process and returns its exit status, output and errors."""
    monkeypatch.chdir(ROOT)

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as leaving:
            status = leaving.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def sulco_json(sulco):
    def run(*words):
        status, out, err = sulco(*words, "--json")
        assert (status, err) == (0, "")
        return json.loads(out, parse_constant=pytest.fail)

    return run


@pytest.fixture
def control():
    """Runs `sulco control` as a process and returns its exit status, answers and errors."""

    def run(lines, *options, field=ROOT / "examples/field.toml"):
        text = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines)
        command = [sys.executable, "-m", "sulco", "control", field, "--stdio", *options]
        result = subprocess.run(command, input=text, capture_output=True, text=True, timeout=120)
        return result.returncode, [json.loads(line) for line in result.stdout.splitlines()], result.stderr

    return run


@pytest.fixture
def uneven():
    """Registers the strategy "uneven". A test may change what it expects of a set."""
    with registered() as strategy:
        yield strategy


@pytest.fixture(autouse=True)
def no_public_weather_service(monkeypatch):
    """A test that forgets to give its own server's address fails, and asks nobody."""
    monkeypatch.setattr("sulco.files.weather.open_meteo.HOSTS", {})
