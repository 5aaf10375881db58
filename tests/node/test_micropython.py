"""The node's core under the real interpreter and compiler."""

import shutil
import subprocess
import sys
import sysconfig

import pytest

from sulco_node.protocol import Frame, Parser, encode
from support import ROOT

MICROPYTHON = shutil.which("micropython", path=sysconfig.get_path("scripts")) or shutil.which("micropython")
KEY = b"the site key"
BOARD = """
import sys
sys.path.insert(0, "firmware")
from sulco_node.gate import Gate
from sulco_node.node import Node
from sulco_node.probe import Probe
ticks = 0
node = Node("head", b"the site key", 7, lambda: ticks)
node.add_gate("g", Gate(lambda flow: print("gate", ticks, flow), 1000, 600))
node.add_probe("p", Probe(lambda: ticks >= 20000))
for line in sys.stdin.buffer:
    sys.stdout.buffer.write(node.receive(line))
    for _ in range(100):
        ticks += 1000
        node.tick()
"""


@pytest.mark.parametrize("source", sorted((ROOT / "firmware").rglob("*.py")), ids=lambda path: path.name)
def test_mpy_cross_compiles_it(source, tmp_path):
    subprocess.run([sys.executable, "-m", "mpy_cross", "-o", tmp_path / "out.mpy", source], check=True)
    assert (tmp_path / "out.mpy").read_bytes().startswith(b"M")


@pytest.mark.skipif(not MICROPYTHON, reason="the MicroPython interpreter is packaged for x86-64 Linux only")
def test_the_real_interpreter_obeys_a_plan_and_reports_an_event():
    plan = {"op": "plan", "gate": "g", "stages": [[60, 900]], "expires": 10**6}
    lines = [
        b"\xff\x03 boot noise $1 C" + encode(Frame("C", "head", 7, 1, plan), KEY),
        encode(Frame("C", "head", 7, 2, plan), b"another key"),
        encode(Frame("C", "head", 7, 3, {"op": "poll", "expires": 10**6}), KEY),
    ]
    command = [MICROPYTHON, "-X", "heapsize=128K", "-c", BOARD]
    out = subprocess.run(command, input=b"".join(lines), cwd=ROOT, capture_output=True, check=True, timeout=30).stdout
    last = Parser(KEY).feed(out)[-1].body
    assert [line for line in out.splitlines() if line.startswith(b"gate")] == [
        b"gate 0 0",
        b"gate 0 900",
        b"gate 60000 0",
    ]
    assert (last["events"], last["drops"]) == ([[1, 20000, "p", 1]], [0, 1, 0, 0])
