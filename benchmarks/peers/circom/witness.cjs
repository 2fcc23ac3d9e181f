// Times circom's WebAssembly generator once it is warm: node witness.cjs FOLDER REPEATS.
// Reads FOLDER/input.json and writes FOLDER/membership.wtns.
const fs = require("node:fs");
const path = require("node:path");

async function main(folder, repeats) {
  const file = (name) => path.resolve(folder, name);
  const load = require(file("membership_js/witness_calculator.js"));
  const generator = await load(fs.readFileSync(file("membership_js/membership.wasm")));
  const input = JSON.parse(fs.readFileSync(file("input.json")));
  let seconds = Infinity;
  let witness;
  for (let i = 0; i < repeats; i++) {
    const start = performance.now();
    witness = await generator.calculateWTNSBin(input, false);
    seconds = Math.min(seconds, (performance.now() - start) / 1000);
  }
  fs.writeFileSync(file("membership.wtns"), witness);
  console.log(JSON.stringify({ seconds, result: file("membership.wtns") }));
}

main(process.argv[2], Number(process.argv[3]));
