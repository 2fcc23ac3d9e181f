// Usage: node check.js CIRCUIT.r1cs REWRITTEN.r1cs WITNESS.wtns...
// Prints the circuit's counts and the rows that each witness breaks, and writes the circuit again.
import { readBinFile, readSection } from "@iden3/binfileutils";
import { F1Field, Scalar } from "ffjavascript";
import { readR1cs, writeR1cs } from "r1csfile";

const [circuitPath, rewrittenPath, ...witnessPaths] = process.argv.slice(2);
const circuit = await readR1cs(circuitPath, { loadConstraints: true, loadMap: true });
const field = new F1Field(circuit.prime);

async function readWitness(path) {
  const { fd, sections } = await readBinFile(path, "wtns", 2);
  const header = await readSection(fd, sections, 1);
  const body = await readSection(fd, sections, 2);
  await fd.close();
  const size = Number(Scalar.fromRprLE(header, 0, 4));
  const count = Number(Scalar.fromRprLE(header, 4 + size, 4));
  if (Scalar.fromRprLE(header, 4, size) !== circuit.prime || count !== circuit.nVars) {
    throw new Error(`${path} is not a witness of this circuit`);
  }
  return Array.from({ length: count }, (_, wire) => Scalar.fromRprLE(body, wire * size, size));
}

function brokenRows(witness) {
  const evaluate = (combination) =>
    Object.entries(combination).reduce(
      (total, [wire, factor]) => field.add(total, field.mul(factor, witness[wire])),
      field.zero,
    );
  return circuit.constraints.flatMap((row, number) => {
    const [a, b, c] = row.map(evaluate);
    return field.eq(field.mul(a, b), c) ? [] : [number];
  });
}

const witnesses = await Promise.all(witnessPaths.map(readWitness));
await writeR1cs(rewrittenPath, circuit);
const stats = {
  constraints: circuit.nConstraints,
  wires: circuit.nVars,
  terms: circuit.constraints.flat().reduce((sum, side) => sum + Object.keys(side).length, 0),
  outputs: circuit.nOutputs,
  public_inputs: circuit.nPubInputs,
  private_inputs: circuit.nPrvInputs,
};
console.log(JSON.stringify({ prime: `${circuit.prime}`, stats, broken: witnesses.map(brokenRows) }));
