"""A committed batch of transfers takes the ledger from one root to the next.

No account is overdrawn, no amount is negative and no balance overflows. A payee may be new.
Whether the payers agreed is not part of the statement, and nothing here is salted or private.
"""

from zkdict.circuits import Circuit

TRANSFERS = 3

circuit = c = Circuit("ledger")

balances = c.dictionary("balances", capacity=1_000)
# The three field names are constants, and their paths part within four levels.
transfers = c.array("transfers", depth=(2, 4))

batch = [transfers[index] for index in range(TRANSFERS)]
# An array may have gaps, so only its whole root shows that it holds nothing else.
c.require(transfers == batch)

for index, transfer in enumerate(batch):
    with c.scope("transfer", index):
        payer, payee, amount = (transfer[field] for field in ("from", "to", "amount"))
        c.require(amount >= 0)
        c.require(balances[payer] >= amount)
        balances[payer] -= amount
        balances[payee] = balances.get(payee, 0) + amount

c.reveal("new_root", balances.root)
