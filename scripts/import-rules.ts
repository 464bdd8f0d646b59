// Checks the rules that ARCHITECTURE.md states: imports point up the list of layers, and only cli/ touches Node.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";

const LAYERS: readonly string[] = [
  "source",
  "model",
  "language",
  "datapath",
  "assemble",
  "images",
  "dialects",
  "simulate",
  "analyse",
  "export",
  "api",
  "testing",
  "index.ts",
  "cli",
];
const MACHINE_NAMES: RegExp = /\b(mic-?1|sap-?1|ijvm)\b/i;
/** File formats and dialects are named for their machines, and the API and the help text list them. */
const MAY_NAME_MACHINES: readonly string[] = ["images", "dialects", "api", "cli"];

function faultsIn(path: string): string[] {
  const text = readFileSync(join("src", path), "utf8");
  const layer = path.split(sep)[0]!;
  const faults: string[] = [];
  if (!LAYERS.includes(layer)) faults.push("is in no layer");
  for (const [, target] of text.matchAll(/(?:\bfrom |\bimport\(?\s*)"([^"\n]+)"[;)]/g)) {
    const targetLayer = join(dirname(path), target!).split(sep)[0]!;
    if (target!.startsWith("node:") && layer !== "cli") faults.push(`imports ${target}, but only cli/ may touch Node`);
    if (!target!.startsWith(".")) continue;
    if (!LAYERS.slice(0, LAYERS.indexOf(layer) + 1).includes(targetLayer))
      faults.push(`imports ${target}, from a later layer`);
  }
  if (layer !== "cli" && /\b(process|Buffer)\.\w/.test(text)) faults.push("uses a global of Node's");
  if (/\beval\(|\bnew Function\(/.test(text)) faults.push("runs text as JavaScript");
  if (!MAY_NAME_MACHINES.includes(layer) && MACHINE_NAMES.test(text)) faults.push("names a machine");
  if (path.endsWith(`simulate${sep}reference.ts`) && /simplify|specialise|effect\.ts|wasm\//.test(text)) {
    faults.push("shares optimisations with the fast engine");
  }
  return faults.map((fault) => `src/${path}: ${fault}`);
}

const sources: string[] = readdirSync("src", { recursive: true, encoding: "utf8" }).filter((path) =>
  path.endsWith(".ts"),
);
const faults: string[] = sources.flatMap(faultsIn);
console.log(faults.length > 0 ? faults.join("\n") : `The import rules hold in ${sources.length} files.`);
process.exitCode = faults.length > 0 ? 1 : 0;
