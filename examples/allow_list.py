"""Someone on the list acts once in each poll, without saying who they are.

The list holds the hash of each member's secret. The nullifier is the same whenever one secret
meets one poll, so the verifier refuses a repeat, but it cannot be traced to the list.
A real secret is random and at least 128 bits long: members.txt is made from the guessable
"specimen-secret-1" to "specimen-secret-8".
"""

from zkdict.circuits import Circuit, gadgets
from zkdict.smt import Set

DEPTH = gadgets.depth_for(1_000)


def member_list(commitments=()):
    """Members choose their own keys, so the list refuses one that would push another too deep."""
    return Set(commitments, max_depth=DEPTH)


circuit = c = Circuit("allow_list")

members = c.set("members", depth=DEPTH)
secret = c.private_value("secret", type=str)

c.require(members.contains(c.hash_values(secret)))
c.reveal("nullifier", c.hash_values(secret, c.public_value("poll", type=str)))
c.context("vote", type=str)
