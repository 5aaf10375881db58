"""Importing this runs the node. To leave a running node for the prompt, use `sulco node install`."""

import micropython

micropython.kbd_intr(-1)  # before the slow imports: a 0x03 on the line is noise, not Ctrl-C

from sulco_node.loop import main  # noqa: E402

main()
