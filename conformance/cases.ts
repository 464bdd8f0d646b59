import { WilkesError } from "../src/index.ts";

/** A row, word or vector. It passed if it has no `failure`. */
export interface Case {
  readonly name: string;
  readonly failure?: string;
}

/** Checks one kind of file of one system. */
export interface Reader {
  /** `path` is relative to the system's folder, with "/" between its parts. */
  takes(path: string): boolean;
  /** `all` lists every file of the system, for finding companions. Paths are absolute. No cases means nothing to check. */
  check(file: string, all: readonly string[]): Case[];
}

export function expectEqual(name: string, actual: unknown, expected: unknown): Case {
  return actual === expected ? { name } : { name, failure: `expected ${expected}, got ${actual}` };
}

/** A file that Wilkes refuses is one failed case, not the end of the run. */
export function casesOf(reader: Reader, file: string, all: readonly string[]): Case[] {
  try {
    return reader.check(file, all);
  } catch (error) {
    if (!(error instanceof WilkesError)) throw error;
    return [{ name: "the whole file", failure: error.message.split("\n")[0]! }];
  }
}
