"""The running loop that joins the controller to the nodes, the journal, the page and the broker."""

import logging

logging.getLogger("sulco").addHandler(logging.NullHandler())  # silent unless a program asks
