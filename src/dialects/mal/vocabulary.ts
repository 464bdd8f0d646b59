import type { Field, Store } from "../../model/store.ts";
import { fail, type Where } from "../../source/diagnostic.ts";

/** The ALU's six control bits for each expression, where `b` is any register on the B bus. The first spelling is usual. */
export const ALU_FUNCTIONS: readonly (readonly [bigint, ...string[]])[] = [
  [0x18n, "H"],
  [0x14n, "b"],
  [0x1an, "NOT H"],
  [0x24n, "NOT b"],
  [0x3cn, "H + b", "b + H"],
  [0x3dn, "H + b + 1", "b + H + 1"],
  [0x39n, "H + 1"],
  [0x35n, "b + 1"],
  [0x3fn, "b - H"],
  [0x36n, "b - 1"],
  [0x3bn, "- H"],
  [0x0cn, "H AND b", "b AND H"],
  [0x1cn, "H OR b", "b OR H"],
  [0x10n, "0"],
  [0x11n, "1"],
  [0x12n, "- 1"],
];

export const MEMORY_OPERATIONS: ReadonlyMap<string, FieldName> = new Map([
  ["rd", "READ"],
  ["wr", "WRITE"],
  ["fetch", "FETCH"],
]);

const FIELD_NAMES = ["NEXT", "JMPC", "JAMN", "JAMZ", "SLL8", "SRA1", "ALU", "WRITE", "READ", "FETCH", "B"] as const;

export type FieldName = (typeof FIELD_NAMES)[number];

/** The fields that MAL sets. Registers come from the description, so a machine with more of them still takes MAL. */
export interface MalFields extends Readonly<Record<FieldName, Field>> {
  readonly destinations: ReadonlyMap<string, Field>;
}

export function malFields(store: Store, where: Where): MalFields {
  const missing = FIELD_NAMES.filter((name) => !store.fields.has(name));
  if (missing.length > 0 || store.table) {
    fail(where, `MAL is for the Mic-1, and this machine's store has no ${missing[0] ?? "next-address"} field`, {
      hint: "use the machine mic1, or one made from it",
    });
  }
  const named = Object.fromEntries(FIELD_NAMES.map((name) => [name, store.fields.get(name)!])) as Record<
    FieldName,
    Field
  >;
  const loads = [...store.fields].filter(([name]) => name.startsWith("C."));
  return { ...named, destinations: new Map(loads.map(([name, field]) => [name.slice(2), field])) };
}
