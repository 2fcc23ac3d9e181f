"""Plumbing that every layer shares: errors, text, files, threads and the kernel switch."""

import time

FIRST_IMPORT = time.time()
"""When this process began to load zkdict. Each module was read at some time since."""
