"""The other end of `measure.in_fresh_process`."""

import json
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from dataclasses import asdict
from importlib import import_module

if __name__ == "__main__":
    module, name, arguments = json.loads(sys.argv[1])
    with redirect_stdout(sys.stderr):
        result = getattr(import_module(module), name)(*arguments)
        if isinstance(result, Iterator):
            result = list(result)
    json.dump(result, sys.stdout, default=asdict)
