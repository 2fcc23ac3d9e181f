"""A committed batch of transfers takes the ledger from one root to the next.

A transfer pays a fee, opens its payee's account if there is none, and closes its payer's if that is
left empty. One that cannot be paid is skipped. Whether the payers agreed is not part of the
statement, and nothing here is salted or private.
"""

from zkdict.circuits import Circuit, provable


@provable
def settle(balances, transfers):
    """Make the transfers that can be paid, and count them. It runs on plain dicts too."""
    paid = fees = 0
    for transfer in transfers:
        payer, payee, amount = transfer["from"], transfer["to"], transfer["amount"]
        assert amount > 0
        fee = min(max(amount * 30 // 10_000, 1), 500)
        left = balances.get(payer, 0) - amount - fee
        if left > 0:
            balances[payer] = left
        elif left == 0:
            del balances[payer]
        else:
            continue
        balances[payee] = balances.get(payee, 0) + amount
        paid += 1
        fees += fee
    balances["fees"] = balances.get("fees", 0) + fees
    return paid


def circuit(capacity=4):
    """The statement for batches of up to `capacity` transfers."""
    c = Circuit("ledger")
    balances = c.dictionary("balances", capacity=1_000)
    transfers = c.array("transfers", capacity=capacity, fields=(None, ["from", "to", "amount"]))
    c.reveal("paid", settle(balances, transfers))
    c.reveal("new_root", balances.root)
    return c
