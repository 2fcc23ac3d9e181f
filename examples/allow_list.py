"""Someone on the list acts once in each poll, without saying who they are.

The list holds the hash of each member's secret. The nullifier is the same whenever one secret
meets one poll, so the verifier refuses a repeat, but it cannot be traced to the list.
A real secret is random and at least 128 bits long: members.txt is made from the guessable
"specimen-secret-1" to "specimen-secret-8".
"""

from zkdict.circuits import Circuit

circuit = c = Circuit("allow_list")

members = c.set("members", capacity=1_000)
secret = c.private_value("secret")

c.require(members.contains(c.hash_values(secret)))
c.reveal("nullifier", c.hash_values(secret, c.public_value("poll")))
c.context("vote")
