// Usage: node trees.js < JOB.json
// Prints what circomlibjs and js-merkletree make of some inputs and entries, and of our proofs.
import { readFileSync } from "node:fs";
import { poseidon as iden3Poseidon } from "@iden3/js-crypto";
import { Hash, InMemoryDB, Merkletree, Proof, verifyProof } from "@iden3/js-merkletree";
import { buildPoseidon, newMemEmptyTrie } from "circomlibjs";

const job = JSON.parse(readFileSync(0, "utf8"));
const poseidon = await buildPoseidon();
const decimal = (element) => poseidon.F.toObject(element).toString();

const circomlib = await newMemEmptyTrie();
const iden3 = new Merkletree(new InMemoryDB(new Uint8Array()), true, 254);
for (const [key, value] of job.entries) {
  await circomlib.insert(BigInt(key), BigInt(value));
  await iden3.add(BigInt(key), BigInt(value));
}

const proofs = [];
const accepted = [];
for (const { key, value, proof } of job.claims) {
  proofs.push((await iden3.generateProof(BigInt(key))).proof.toJSON());
  const root = Hash.fromString(job.root);
  accepted.push(await verifyProof(root, Proof.fromJSON(proof), BigInt(key), BigInt(value)));
}

console.log(
  JSON.stringify({
    hashes: job.inputs.map((inputs) => decimal(poseidon(inputs.map(BigInt)))),
    tagged: job.inputs.map((inputs) => decimal(poseidon(inputs.map(BigInt), 3))),
    texts: job.texts.map((text) => `${iden3Poseidon.hashBytes(new TextEncoder().encode(text))}`),
    roots: [decimal(circomlib.root), (await iden3.root()).string()],
    proofs,
    accepted,
  }),
);
