"""Someone has a passport in this issuer's tree, is old enough, and lives in no banned country.

The passport's id is private and its fields are salted, so two showings cannot be linked: all that
is public is the two roots, the minimum age and the verifier's challenge.
"""

from zkdict.circuits import Circuit

circuit = c = Circuit("registry")

# Up to 10,000 passports, each with up to 8 fields at every level.
issuer = c.dictionary("issuer", capacity=(10_000, 8), salted=True)
banned = c.set("banned", capacity=250)

passport = issuer[c.private_value("passport_id", type=str)]
c.require(passport["age"] >= c.public_int("min_age"))
c.require(~banned.contains(passport["address"]["country"]))
c.context("challenge", type=str)
