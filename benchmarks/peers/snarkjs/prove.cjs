// Times snarkjs's prover on one thread once it is warm: node prove.cjs FOLDER REPEATS.
// Reads FOLDER/circuit.zkey and witness.wtns, and writes proof.json and public.json.
const fs = require("node:fs");
const path = require("node:path");
const snarkjs = require("snarkjs");

async function main(folder, repeats) {
  const file = (name) => path.resolve(folder, name);
  const [key, witness] = ["circuit.zkey", "witness.wtns"].map(
    (name) => new Uint8Array(fs.readFileSync(file(name))),
  );
  // Given as an option of each proof, one thread would mean compiling the curve each time.
  globalThis.curve_bn128 = await snarkjs.curves.getCurveFromName("bn128", { singleThread: true });
  let seconds = Infinity;
  let made;
  for (let i = 0; i < repeats; i++) {
    const start = performance.now();
    made = await snarkjs.groth16.prove(key, witness);
    seconds = Math.min(seconds, (performance.now() - start) / 1000);
  }
  fs.writeFileSync(file("proof.json"), JSON.stringify(made.proof));
  fs.writeFileSync(file("public.json"), JSON.stringify(made.publicSignals));
  console.log(JSON.stringify({ seconds }));
}

main(process.argv[2], Number(process.argv[3]));
