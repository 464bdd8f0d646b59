import type { Note } from "../../source/diagnostic.ts";
import type { Span } from "../../source/file.ts";
import type { Unit } from "../contents.ts";

export type LintName =
  | "bus-conflict"
  | "undriven-bus"
  | "early-read"
  | "unreachable"
  | "empty-target"
  | "overwritten"
  | "no-effect"
  | "too-slow";

export const LINT_NAMES: readonly LintName[] = [
  "bus-conflict",
  "undriven-bus",
  "early-read",
  "unreachable",
  "empty-target",
  "overwritten",
  "no-effect",
  "too-slow",
];

/** What a lint has found. */
export interface Finding {
  readonly lint: LintName;
  /** The word at fault, if there is one. */
  readonly unit: Unit | undefined;
  /** The part of the source to point at, if not the whole word. */
  readonly span?: Span | undefined;
  readonly message: string;
  readonly notes?: readonly Note[];
  readonly hint: string;
}
