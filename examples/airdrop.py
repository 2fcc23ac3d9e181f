"""Someone on a public list claims their wei to any address, without saying which row is theirs.

Each row holds the hash of its claimant's secret, so the list alone claims nothing. The amount is
public, so a claim hides only among the rows that have the same amount. airdrop.sol pays,
and `python airdrop.py FILE.csv` prints the root to deploy it with.
A real secret is random and at least 128 bits long: airdrop.csv is made from the guessable
"specimen-secret-1" to "specimen-secret-6".
"""

import sys

from zkdict.circuits import Circuit, gadgets
from zkdict.smt import Address, Dictionary, InvalidInput, Uint256, read_data

DEPTH = gadgets.depth_for(1_000)
COLUMNS = ["wallet", "wei", "commitment"]


def commitment(secret):
    """What a claimant sends in for their row."""
    if not isinstance(secret, str):
        raise InvalidInput("the circuit takes a secret as text, such as secrets.token_hex(16)")
    return int(gadgets.hash_values(secret, scheme="iden3"))


def airdrop_list(path):
    """Refuse a list with a row that the circuit could not reach or read: its wei would be lost."""
    types = {"wei": "uint256", "commitment": "uint256"}
    rows = read_data(path, scheme="iden3", key_column="wallet", key_type="address", types=types)
    if any(set(row) != set(COLUMNS) for row in rows.values()):
        raise InvalidInput(f"{path}: the columns must be exactly {', '.join(COLUMNS)}")
    return Dictionary(rows, scheme="iden3", max_depth=DEPTH)


circuit = c = Circuit("airdrop", scheme="iden3")

drop = c.dictionary("drop", depth=DEPTH)
wallet = c.private_value("wallet", type=Address)
secret = c.private_value("secret", type=str)

row = drop[wallet].as_dictionary(fields=COLUMNS)
c.require(row["commitment"].word == c.hash_values(secret))
c.require(row["wei"].as_uint256() == c.public_value("amount", type=Uint256))

c.context("recipient", type=Address)
c.context("chain", type=int)
airdrop = c.context("airdrop", type=Address)
# Without the chain: after a fork that changes its id, a row that was paid must stay paid.
c.reveal("nullifier", c.hash_values(secret, wallet, airdrop))

if __name__ == "__main__":
    try:
        print(airdrop_list(sys.argv[1] if sys.argv[1:] else "airdrop.csv").root)
    except InvalidInput as error:
        sys.exit(str(error))
