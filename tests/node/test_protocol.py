import hmac
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sulco_node.protocol import LONGEST_FRAME, Frame, Parser, encode
from sulco_sim.fuzz import fuzz_parser
from support import ROOT

KEY = b"the site key"
FRAME = Frame("C", "head", 7, 42, {"op": "poll", "note": "$ * \n \x03 é"})
LINE = encode(FRAME, KEY)


def by_the_specification(signed, key=KEY):
    checked = signed + b" " + hmac.new(key, signed, "sha256").hexdigest()[:16].encode()
    return b"$%s*%08x\n" % (checked, zlib.crc32(checked))


@pytest.mark.parametrize("key", [KEY, bytes(range(100))])
def test_a_frame_is_as_specified(key):
    frame = Frame("C", "head", 7, 42, {"op": "poll"})
    assert encode(frame, key) == by_the_specification(b'1 C head 7 42 {"op":"poll"}', key)


@given(st.binary(max_size=3000), st.integers(1, 50))
def test_a_frame_is_found_after_any_noise_in_any_pieces(noise, size):
    parser, data, found = Parser(KEY), noise + LINE.replace(b"\n", b"\r\n"), []
    for start in range(0, len(data), size):
        found += parser.feed(data[start : start + size])
        assert len(parser.pending) <= LONGEST_FRAME + 1
    assert [vars(frame) for frame in found] == [vars(FRAME)]


def test_no_flipped_bit_gets_through():
    for bit in range(8 * (len(LINE) - 1)):
        damaged = bytearray(LINE)
        damaged[bit // 8] ^= 1 << bit % 8
        assert Parser(KEY).feed(bytes(damaged)) == []


@pytest.mark.parametrize(
    ("line", "counter"),
    [
        (encode(FRAME, b"another key"), "forged"),
        (by_the_specification(b"2 C head 7 42 {}"), "other_version"),
        (by_the_specification(b"1 C head 7 42 []"), "damaged"),
        (by_the_specification(b"1 C head x 42 {}"), "damaged"),
        (b"$" + b"x" * 5000 + b"\n", "damaged"),
    ],
)
def test_what_is_dropped_is_counted(line, counter):
    parser = Parser(KEY)
    assert parser.feed(line) == []
    assert getattr(parser, counter) == 1


def test_a_fuzz_of_noise_and_mangled_frames_finds_no_crash_and_no_growth():
    assert fuzz_parser(20_000) == {"found": approx(2000, rel=0.15), "false": 0, "most_held": approx(1000, abs=25)}


def test_the_documented_example_is_a_true_frame():
    (frame,) = Parser(bytes(range(16))).feed((ROOT / "docs/protocol.md").read_bytes())
    assert frame.body["stages"] == [[600_000, 24_000]]
