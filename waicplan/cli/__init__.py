"""The command line. Commands read arguments, call the library and pick a renderer.

Each imports what it needs when it runs, so that no command pays for another's libraries.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 (passed or done), 1 (not met), 2 (bad input or usage) or 3 (our own fault)."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # starting its threads would slow every command
    gc.set_threshold(200_000)  # a large layout is millions of objects that all stay alive
    if arguments is None:
        atexit.register(gc.freeze)  # or Python would search all of them for cycles on its way out
    from waicplan.base.findings import InputError
    from waicplan.cli import output
    from waicplan.cli.app import app_for

    try:
        app = app_for(next(iter(sys.argv[1:] if arguments is None else arguments), None))
        app(arguments, prog_name="waicplan")
    except InputError as error:
        output.complain(error.findings)
        sys.exit(output.BAD_INPUT)
    except Exception as error:
        if os.environ.get("WAICPLAN_DEBUG"):
            import traceback

            traceback.print_exc()
        output.tell(f"waicplan: internal error, so there is no verdict: {type(error).__name__}: {error}")
        output.tell("This is our fault. Please report it; WAICPLAN_DEBUG=1 prints the details.")
        sys.exit(output.OUR_FAULT)
