// Usage: node smt_circuit.js FOLDER/NAME_js/NAME.wasm < INPUTS.json
// Prints, for each of a list of inputs, the witness's second wire, or null if it is refused.
import { readFileSync } from "node:fs";
import { WitnessCalculatorBuilder } from "circom_runtime";

const circuit = await WitnessCalculatorBuilder(readFileSync(process.argv[2]));
const results = [];
for (const inputs of JSON.parse(readFileSync(0, "utf8"))) {
  const witness = await circuit.calculateWitness(inputs, true).catch(() => null);
  results.push(witness && `${witness[1]}`);
}
console.log(JSON.stringify(results));
