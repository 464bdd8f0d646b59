import { elaborate } from "../language/elaborate.ts";
import type { Memory } from "../model/expr.ts";
import type { Model } from "../model/machine.ts";
import { fail } from "../source/diagnostic.ts";
import { type Files, readSource } from "../source/files.ts";
import { failUnknown } from "../source/suggest.ts";
import { requireSourceKind } from "./file-kinds.ts";

export interface MachineOptions {
  /** Where the description, and every file named later, is read from. */
  readonly files: Files;
  /** Values for the description's `param`s. */
  readonly parameters?: Readonly<Record<string, bigint | number>>;
}

export interface MemoryInfo {
  readonly name: string;
  readonly width: number;
  readonly depth: number;
}

/** A checked description. */
export interface Machine {
  readonly name: string;
  /** The comment that opens the description. */
  readonly summary: string;
  readonly parameters: Readonly<Record<string, bigint>>;
  readonly registers: readonly { readonly name: string; readonly width: number }[];
  /** Memories, their views and register files. */
  readonly memories: readonly MemoryInfo[];
  readonly stores: readonly MemoryInfo[];
  /** @internal */
  readonly model: Model;
  /** @internal */
  readonly files: Files;
}

/** Reads and checks a description. Throws a `WilkesError` with every fault found. */
export function loadMachine(path: string, { files, parameters = {} }: MachineOptions): Machine {
  requireSourceKind(path, "a description");
  const given = new Map(Object.entries(parameters).map(([name, value]) => [name, BigInt(value)]));
  const model = withinStack(path, () => elaborate(readSource(files, path), files, given));
  for (const name of given.keys())
    if (!model.parameters.has(name)) failUnknown(undefined, "parameter", name, model.parameters.keys());
  const info = ({ name, width, size }: Memory): MemoryInfo => ({ name, width, depth: size });
  return {
    name: model.name,
    summary: model.summary,
    parameters: Object.fromEntries(model.parameters),
    registers: model.registers.map(({ name, width }) => ({ name, width })),
    memories: model.memories.filter(({ kind }) => kind !== "store").map(info),
    stores: model.stores.map((store) => info(store.memory)),
    model,
    files,
  };
}

/** The thing with this name; failing that, the only one that differs from it in case alone. */
export function findNamed<T extends { readonly name: string }>(things: readonly T[], name: string): T | undefined {
  const similar = things.filter((thing) => thing.name.toLowerCase() === name.toLowerCase());
  return similar.length === 1 ? similar[0] : similar.find((thing) => thing.name === name);
}

export function requireNamed<T extends { readonly name: string }>(things: readonly T[], name: string, kind: string): T {
  const names = things.map((thing) => thing.name);
  return findNamed(things, name) ?? failUnknown(undefined, kind, name, names);
}

/** Each limit on nesting is safe alone. Input that presses on several at once is refused here. */
export function withinStack<T>(path: string | undefined, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof RangeError) || !/call stack/.test(error.message)) throw error;
    return fail(path, "this is nested too deeply", {
      hint: "break up the longest chain of logic, transfers or macros",
    });
  }
}
