"""A holder shows a signed passport that is theirs, is not revoked, and is old enough.

    python examples/age_check.py [--scheme iden3] [--folder DIR]

`pod2` is proved with plonky2 and `iden3` with Groth16; both need `pip install ./prover`. Each party
reads and writes only its own folder, and `send` stands for the network. The verifier learns the
issuer's key, the revocation list's root, and its own date and challenge: all else is private.
The holder takes nothing from the verifier but that date and challenge.
"""

import argparse
import json
import secrets
import shutil
import sys
import tempfile
import time
from datetime import date
from functools import cache
from pathlib import Path

from zkdict.circuits import Circuit, FalseStatement, gadgets, load_circuit, snark
from zkdict.smt import (
    Dictionary,
    Digest,
    Partial,
    Raw,
    SecretKey,
    Set,
    dump_proof,
    load_proof,
    read_key,
    read_signed,
    write_key,
    write_signed,
)

FIELDS = ["name", "born", "serial", "holder"]
DEPTH = 24  # serial numbers count from 0, so 16 million fit
FORMS = {"pod2": "plonky2", "iden3": "r1cs"}
PROVING_KEYS = {"pod2": [], "iden3": ["circuit/circuit.proving-key"]}


def circuit(scheme="pod2"):
    c = Circuit("age_check", scheme=scheme)
    passport = c.signed("passport", by=c.public_key("issuer"), fields=FIELDS, salted=True)
    revoked = c.set("revoked", depth=DEPTH)

    c.require(passport["holder"] == c.hash_values(c.private_value("secret", type=str)))
    c.require(~revoked.contains(passport["serial"]))
    c.require(passport["born"] <= c.public_int("born_by"))  # dates are ints, as in 19900412
    c.context("challenge", type=str)
    return c


@cache
def compiled(scheme):
    return circuit(scheme).compile(FORMS[scheme])


class Party:
    def __init__(self, folder, scheme):
        self.folder, self.scheme = folder, scheme
        folder.mkdir(mode=0o700, parents=True)

    def read(self, name):
        return json.loads((self.folder / name).read_text())

    def write(self, name, value):
        (self.folder / name).write_text(json.dumps(value))

    def compile(self):
        """Another's copy could put secrets in the public values, and keep its fingerprint."""
        compiled(self.scheme).save(self.folder / "circuit")


def send(sender, receiver, *names):
    for name in names:
        shutil.copy(sender.folder / name, receiver.folder / name)


class Issuer(Party):
    """Publishes bulletin.json: its key, the list's root, and every step that led to that."""

    def start(self):
        key = SecretKey.generate(scheme=self.scheme)
        write_key(self.folder / "issuer.key", key)
        self.write("register.json", {"issued": 0, "revoked": []})
        root = str(self._revoked().root)
        self.write("bulletin.json", {"issuer": str(key.public_key), "revoked": root, "steps": []})

    def set_up(self):
        """Whoever makes a Groth16 key can forge with it, or rig it so that proofs leak.

        The issuer can sign anything and knows every passport already. A ceremony needs less trust.
        """
        self.compile()
        if self.scheme == "iden3":
            prover = snark.setup(self.folder / "circuit", single_party=True)
        else:
            prover = snark.Prover(compiled(self.scheme))
        prover.key.save(self.folder / "verifying.key")

    def issue(self):
        """Answer application.json, which a real issuer would check against its records."""
        register, fields = self.read("register.json"), self.read("application.json")
        serial = register["issued"]
        self.write("register.json", register | {"issued": serial + 1})
        fields |= {"serial": serial, "holder": Raw(fields["holder"])}
        passport = Dictionary(fields, scheme=self.scheme, salted=True)
        key, revoked = read_key(self.folder / "issuer.key"), self._revoked()
        write_signed(self.folder / "passport.signed", key.sign(passport))
        steps = len(self.read("bulletin.json")["steps"])
        proof = dump_proof(revoked.prove(serial))
        self.write("standing.json", {"root": str(revoked.root), "steps": steps, "proof": proof})
        return serial

    def revoke(self, serial):
        register, bulletin = self.read("register.json"), self.read("bulletin.json")
        revoked = self._revoked()
        bulletin["steps"].append(dump_proof(revoked.insert(serial)))
        self.write("register.json", register | {"revoked": [*register["revoked"], serial]})
        self.write("bulletin.json", bulletin | {"revoked": str(revoked.root)})

    def _revoked(self):
        return Set(self.read("register.json")["revoked"], scheme=self.scheme, max_depth=DEPTH)


class Holder(Party):
    """Never shows the secret, and never goes back to the issuer, who would learn who asks."""

    def apply(self, name, born):
        secret = secrets.token_hex(16)
        self.write("secret.json", secret)
        holder = gadgets.hash_values(secret, scheme=self.scheme).elements
        self.write("application.json", {"name": name, "born": born, "holder": holder})

    def catch_up(self):
        """Follow the bulletin's new steps, to keep the path of the serial number fresh."""
        standing, bulletin = self.read("standing.json"), self.read("bulletin.json")
        path = Partial(
            Digest.from_hex(standing["root"], self.scheme), load_proof(standing["proof"])
        )
        steps = [load_proof(step) for step in bulletin["steps"][standing["steps"] :]]
        path.apply(*steps, new_root=Digest.from_hex(bulletin["revoked"], self.scheme))
        serial = read_signed(self.folder / "passport.signed").container["serial"]
        standing |= {"steps": len(bulletin["steps"]), "proof": dump_proof(path.prove(serial))}
        self.write("standing.json", standing | {"root": bulletin["revoked"]})

    def inputs(self):
        request = self.read("request.json")
        return {
            "passport": read_signed(self.folder / "passport.signed"),
            "secret": self.read("secret.json"),
            "issuer": self.read("bulletin.json")["issuer"],
            "revoked": load_proof(self.read("standing.json")["proof"]),
            "born_by": request["born_by"],
            "challenge": request["challenge"],
        }

    def show(self):
        system = load_circuit(self.folder / "circuit")
        witness = system.witness(**self.inputs())
        (self.folder / "showing.snark").write_bytes(snark.Prover(system).prove(witness))


class Verifier(Party):
    def ask(self, today, min_age=18):
        born_by = int(f"{today:%Y%m%d}") - 10_000 * min_age
        self.write("request.json", {"born_by": born_by, "challenge": secrets.token_urlsafe(16)})

    def check(self):
        """The whole claim is the verifier's own, and each challenge gets one answer."""
        bulletin, request = self.read("bulletin.json"), self.read("request.json")
        (self.folder / "request.json").unlink()
        claim = request | {"issuer": bulletin["issuer"], "revoked": bulletin["revoked"]}
        key = snark.load_key(self.folder / "verifying.key")
        return snark.verify(key, (self.folder / "showing.snark").read_bytes(), public=claim)


def enrol(issuer, holder, name, born):
    holder.apply(name, born)
    send(holder, issuer, "application.json")
    serial = issuer.issue()
    send(issuer, holder, "passport.signed", "standing.json")
    return serial


def meet(issuer, holder, verifier, today):
    """All that comes before a showing."""
    send(issuer, holder, "bulletin.json")
    send(issuer, verifier, "bulletin.json")
    holder.catch_up()
    verifier.ask(today)
    send(verifier, holder, "request.json")


def refused(what, attempt):
    try:
        attempt()
    except (FalseStatement, snark.InvalidSnark) as error:
        print(f"{what} is refused: {error}")
    else:
        sys.exit(f"{what} was accepted")


def story(folder, scheme):
    issuer, verifier = Issuer(folder / "issuer", scheme), Verifier(folder / "verifier", scheme)
    ada, bob = Holder(folder / "ada", scheme), Holder(folder / "bob", scheme)
    today = date.today()
    issuer.start()
    issuer.set_up()
    send(issuer, verifier, "verifying.key")
    enrol(issuer, ada, "Specimen A", 19900412)
    issuer.revoke(enrol(issuer, bob, "Specimen B", 19851130))
    for holder in (ada, bob):
        holder.compile()
        send(issuer, holder, *PROVING_KEYS[scheme])

    meet(issuer, ada, verifier, today)
    start = time.perf_counter()
    ada.show()
    print(f"Ada loads the circuit and proves in {time.perf_counter() - start:.1f} s.")
    send(ada, verifier, "showing.snark")
    print("The verifier accepts, and has seen only", ", ".join(verifier.check()) + ".")

    verifier.ask(today)
    refused("The same showing under a new challenge", verifier.check)
    meet(issuer, bob, verifier, today)
    refused("Bob's revoked passport", bob.show)
    send(ada, bob, "passport.signed", "standing.json")
    refused("Ada's passport in Bob's hands", bob.show)
    meet(issuer, ada, verifier, date(2008, 4, 11))
    refused("Ada, the day before she turns 18,", ada.show)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scheme", choices=FORMS, default="pod2")
    parser.add_argument("--folder", type=Path, help="keep everyone's files in this new folder")
    options = parser.parse_args()
    if options.folder and options.folder.exists():
        parser.error(f"{options.folder} exists already")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            story(options.folder or Path(scratch), options.scheme)
        except snark.MissingProver as error:
            sys.exit(str(error))
