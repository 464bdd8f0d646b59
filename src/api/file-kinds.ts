import { fail } from "../source/diagnostic.ts";
import { extensionOf } from "../source/files.ts";

const DESCRIPTION: string = "a description";
const KINDS: ReadonlyMap<string, string> = new Map([
  ["wk", DESCRIPTION],
  ["wt", "a file of tests"],
  ["uc", "microcode"],
  ["mal", "microcode"],
  ["asm", "a program"],
  ["s", "a program"],
  ["jas", "a program"],
]);
const HINTS: Readonly<Record<string, string>> = {
  [DESCRIPTION]: "a description is named as MACHINE, or after -m",
  "a file of tests": "run it with 'wilkes test'",
  microcode: "microcode goes after --microcode, or to 'wilkes asm'",
  "a program": "a program goes after the machine's name, or to 'wilkes asm'",
};

/** What kind of source a file is, if its extension says. */
export function sourceKind(path: string): string | undefined {
  return KINDS.get(extensionOf(path));
}

/** One error for the wrong kind of file, in place of one for each of its lines. */
export function requireSourceKind(path: string, wanted: string): void {
  const kind = sourceKind(path);
  if (kind && kind !== wanted) fail(path, `this is ${kind}, where ${wanted} was expected`, { hint: HINTS[kind] });
}
