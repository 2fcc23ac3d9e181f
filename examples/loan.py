from zkdict.circuits import Circuit, provable


@provable
def can_borrow(customers, customer, loan):
    row = customers[customer]
    limit = row["income"] * 40 // 100
    if row["debt"] == 0:
        limit += 5_000
    return 0 < loan <= limit - row["debt"]


circuit = c = Circuit("loan")
customers = c.dictionary("customers", capacity=100, salted=True)
c.require(can_borrow(customers, c.public_value("customer", type=str), c.public_int("loan")))
