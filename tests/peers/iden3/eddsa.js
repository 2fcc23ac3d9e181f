// Reads a list of {secret, message, key, signature}, packed as hex. For each it prints its own
// key and signature, and whether it accepts the given ones on that message and on the next.
import { readFileSync } from "node:fs";
import { buildEddsa } from "circomlibjs";

const eddsa = await buildEddsa();
const { babyJub, F } = eddsa;
const bytes = (text) => Buffer.from(text, "hex");
const hex = (data) => Buffer.from(data).toString("hex");

const replies = JSON.parse(readFileSync(0, "utf8")).map((given) => {
  const message = F.e(given.message);
  const accepts = (signed) =>
    eddsa.verifyPoseidon(
      signed,
      eddsa.unpackSignature(bytes(given.signature)),
      babyJub.unpackPoint(bytes(given.key)),
    );
  return {
    key: hex(babyJub.packPoint(eddsa.prv2pub(bytes(given.secret)))),
    signature: hex(eddsa.packSignature(eddsa.signPoseidon(bytes(given.secret), message))),
    accepts: [accepts(message), accepts(F.add(message, F.one))],
  };
});
console.log(JSON.stringify(replies));
