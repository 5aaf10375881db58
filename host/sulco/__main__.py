import sys

from sulco.cli.main import main

sys.exit(main())
