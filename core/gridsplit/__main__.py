import sys

from gridsplit.cli.main import main

sys.exit(main())
