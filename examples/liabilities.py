"""A customer's balance is counted in the published total, and the reserves cover that total.

The sums of the neighbouring accounts, which a plain proof shows, stay private: the tree is
salted, so that no guess at them can be checked against its root.
"""

from zkdict.circuits import Circuit

circuit = c = Circuit("liabilities")

accounts = c.sum_tree("accounts", capacity=100_000, salted=True)

_, balance = accounts[c.public_value("customer", type=str)]
c.require(balance == c.public_weight("balance"))
c.require(accounts.total <= c.public_weight("reserves"))
c.reveal("total", accounts.total)
