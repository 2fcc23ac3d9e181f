"""The worked example of the `pod2-classic` scheme: three int keys.

From the command line: zkdict commit parity.json --scheme pod2-classic --key-type int
"""

from zkdict.smt import Dictionary, verify, verify_absent

parity = Dictionary({4: "even", 5: "odd", 6: "even"}, scheme="pod2-classic")
verify(parity.root, 5, "odd", parity.prove(5))
verify_absent(parity.root, 7, parity.prove(7))
print(parity.root.hex())
