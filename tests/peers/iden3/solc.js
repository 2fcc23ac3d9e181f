// Compiles the standard JSON on standard input.
import { readFileSync } from "node:fs";
import solc from "solc";

console.log(solc.compile(readFileSync(0, "utf8")));
