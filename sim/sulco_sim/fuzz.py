"""Hostile bytes for the frame parser."""

import random
from collections import deque

from sulco_node.protocol import COMMAND, Frame, Parser, encode


def fuzz_parser(pieces: int, seed: int = 0) -> dict[str, int]:
    """Feeds noise, cut and mangled frames, and a tenth whole ones. `false` counts frames found that were not sent."""
    luck, key = random.Random(seed), b"the site key"
    parser, found = Parser(key), {"found": 0, "false": 0, "most_held": 0}
    sent: deque[bytes] = deque(maxlen=20)
    for number in range(pieces):
        body = {"op": "poll", "pad": "x" * luck.randrange(300)}
        line = encode(Frame(COMMAND, "head", 7, number, body), key)
        sent.append(line)
        at, kind = luck.randrange(len(line) - 1), luck.randrange(10)
        wrong = [line[:at], line[at + 1 :], line[:at] + bytes([line[at] ^ luck.randrange(1, 256)]) + line[at + 1 :]]
        wrong += [luck.randbytes(luck.randrange(2000)), b"$" + b"[" * luck.randrange(2000), b"\x03\x04\r\n$$*"]
        for frame in parser.feed(line if kind == 0 else luck.choice(wrong)):
            found["found"] += 1
            found["false"] += encode(frame, key) not in sent
        found["most_held"] = max(found["most_held"], len(parser.pending))
    return found
