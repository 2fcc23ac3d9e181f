"""Print synthetic accounts as CSV, with balances in cents: `python make_accounts.py [COUNT]`."""

import random
import sys

count = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
generator = random.Random(1)
print("account,cents")
for number in range(count):
    print(f"customer-{number:06d},{int(generator.random() ** 4 * 5_000_000)}")
