import type { Span } from "./file.ts";
import { LIMITS } from "./limits.ts";

/** A place in a file. Binary files have no line, column or source line. */
export interface Location {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
  readonly length?: number;
  readonly sourceLine?: string;
}

export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly location?: Location;
  readonly hint?: string;
  /** The name by which it can be silenced, if it comes from a lint. */
  readonly lint?: string;
  readonly notes: readonly { readonly message: string; readonly location?: Location }[];
}

/** Thrown for any fault in the user's input. */
export class WilkesError extends Error {
  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map((each) => `${placeName(each.location)}${each.message}`).join("\n"));
    this.name = "WilkesError";
  }
}

/** A span, the path of a whole file, or nowhere. */
export type Where = Span | string | undefined;

export interface Note {
  readonly message: string;
  readonly span: Where;
}

export interface Detail {
  readonly hint?: string | undefined;
  readonly notes?: readonly Note[];
}

export function locationOf(where: Where): { location?: Location } {
  if (where === undefined) return {};
  if (typeof where === "string") return { location: { file: where } };
  const { line, column } = where.file.locate(where.start);
  const sourceLine = where.file.lineText(line);
  const length = Math.max(1, Math.min(where.end - where.start, sourceLine.length - column + 1));
  return { location: { file: where.file.path, line, column, length, sourceLine } };
}

export function placeName(location: Location | undefined): string {
  if (!location) return "";
  return location.line ? `${location.file}:${location.line}:${location.column}: ` : `${location.file}: `;
}

export function diagnostic(
  severity: Diagnostic["severity"],
  where: Where,
  message: string,
  { hint, notes = [] }: Detail = {},
): Diagnostic {
  return {
    severity,
    message,
    ...locationOf(where),
    ...(hint ? { hint } : {}),
    notes: notes.map((note) => ({ message: note.message, ...locationOf(note.span) })),
  };
}

export function fail(where: Where, message: string, detail?: Detail): never {
  throw new WilkesError([diagnostic("error", where, message, detail)]);
}

/** Gives up on something that depends on a fault already reported, so that one mistake gives one error. */
export function abandon(): never {
  throw new WilkesError([]);
}

/** An error that no stage recovers from: going on would only meet the same limit again. */
class Refusal extends WilkesError {}

export function refuse(where: Where, message: string, detail?: Detail): never {
  throw new Refusal([diagnostic("error", where, message, detail)]);
}

/** Collects the faults of one job, so that a stage can go on after each. */
export class Report {
  private readonly found: Diagnostic[] = [];
  private readonly seen: Set<string> = new Set();
  private errors: number = 0;

  get failed(): boolean {
    return this.errors > 0;
  }

  /** In order of file, then line. */
  get diagnostics(): Diagnostic[] {
    const files = [...new Set(this.found.map((each) => each.location?.file))];
    const fileOf = (each: Diagnostic): number => files.indexOf(each.location?.file);
    return this.found.toSorted((a, b) => fileOf(a) - fileOf(b) || (a.location?.line ?? 0) - (b.location?.line ?? 0));
  }

  error(where: Where, message: string, detail?: Detail): void {
    this.add(diagnostic("error", where, message, detail));
  }

  warn(where: Where, message: string, detail?: Detail): void {
    if (this.found.length < LIMITS.errors) this.add(diagnostic("warning", where, message, detail));
  }

  /** Runs one piece of work; if it fails, records why and returns undefined. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      this.absorb(error);
      return undefined;
    }
  }

  /** Records a caught fault in the input, and throws anything else on. */
  absorb(error: unknown): void {
    if (!(error instanceof WilkesError) || error instanceof Refusal) throw error;
    for (const each of error.diagnostics) this.add(each);
  }

  /** Ends the job here if anything has failed. */
  check(): void {
    if (this.failed) throw new WilkesError(this.diagnostics);
  }

  private add(found: Diagnostic): void {
    // A name misspelt where it is declared is one mistake, however often it is used.
    const key = found.message.startsWith("unknown ") ? found.message : placeName(found.location) + found.message;
    if (this.seen.has(key)) return;
    this.seen.add(key);
    this.found.push(found);
    if (found.severity === "error" && ++this.errors >= LIMITS.errors) {
      throw new Refusal([...this.diagnostics, diagnostic("error", undefined, `stopped after ${this.errors} errors`)]);
    }
  }
}
