// Checks Wilkes against listings and vectors that are kept outside this repository: see docs/conformance.md.
import { readdirSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import { kindOfPath } from "../src/cli/disk.ts";
import { casesOf, type Reader } from "./cases.ts";
import { classroom } from "./classroom.ts";
import { KNOWN_FAILURES } from "./known-failures.ts";

const SYSTEMS: ReadonlyMap<string, readonly Reader[]> = new Map([["classroom", classroom]]);

interface Tally {
  passed: number;
  failed: number;
  unexpected: number;
}

function checkSystem(folder: string, system: string, tally: Tally): void {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => kindOfPath(join(folder, path)) === "file")
    .sort();
  const all = paths.map((path) => join(folder, path));
  for (const [index, native] of paths.entries()) {
    const path = native.replaceAll(sep, "/");
    const cases = SYSTEMS.get(system)!
      .filter((reader) => reader.takes(path))
      .flatMap((reader) => casesOf(reader, all[index]!, all));
    if (cases.length === 0) continue;
    const failures = cases.filter((each) => each.failure !== undefined);
    console.log(`${system}/${path}: ${cases.length - failures.length} passed, ${failures.length} failed`);
    for (const { name, failure } of failures) {
      const known = KNOWN_FAILURES.find(
        ({ file, cases: names }) => `${system}/${path}`.endsWith(file) && names.includes(name),
      );
      console.log(`  ${name}: ${failure}${known ? ` (known: ${known.reason})` : ""}`);
      if (!known) tally.unexpected++;
    }
    tally.passed += cases.length - failures.length;
    tally.failed += failures.length;
  }
}

function main([given, only, extra]: readonly string[]): number {
  if (given === undefined || extra !== undefined) {
    console.error("Usage: npm run conformance -- FOLDER [SYSTEM]");
    return 2;
  }
  // npm runs scripts in the package's folder; the path was typed in another.
  const folder = resolve(process.env.INIT_CWD ?? ".", given);
  if (kindOfPath(join(folder, only ?? "")) !== "folder") {
    console.error(`error: there is no folder '${join(given, only ?? "")}'`);
    return 1;
  }
  const tally: Tally = { passed: 0, failed: 0, unexpected: 0 };
  for (const system of only === undefined ? readdirSync(folder).sort() : [only]) {
    if (kindOfPath(join(folder, system)) !== "folder") continue;
    if (SYSTEMS.has(system)) checkSystem(join(folder, system), system, tally);
    else console.error(`${system}: not checked, because Wilkes has no description of it`);
  }
  if (tally.passed + tally.failed === 0) {
    console.error(`error: nothing in '${given}' could be checked`);
    return 1;
  }
  console.error(
    `In all, ${tally.passed} cases passed and ${tally.failed} failed, ${tally.unexpected} of them unexpectedly.`,
  );
  return tally.unexpected > 0 ? 1 : 0;
}

process.exitCode = main(process.argv.slice(2));
