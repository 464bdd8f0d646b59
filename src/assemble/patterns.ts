import type { Hole, Pattern } from "../model/pattern.ts";
import { bracketStep } from "../source/cursor.ts";
import type { Token } from "../source/lexer.ts";

/** The names that a hole accepts, or undefined if it takes any run of tokens. */
export type HoleNames = (hole: Hole) => ReadonlySet<string> | undefined;

export interface Match<T> {
  readonly owner: T;
  readonly pattern: Pattern;
  /** What filled each hole. */
  readonly operands: readonly (readonly Token[])[];
  /** The position of the first token after the match. */
  readonly end: number;
}

interface Entry<T> {
  readonly owner: T;
  readonly pattern: Pattern;
  readonly names: readonly (ReadonlySet<string> | undefined)[];
  readonly rank: number;
  readonly order: number;
}

export function isSeparator(token: Token): boolean {
  return token.text === "," || token.text === ";";
}

/** Macros, jump forms or instructions, found by what they look like. */
export class PatternSet<T> {
  /** By first token; patterns that begin with an open hole are under "". */
  private readonly entries: Map<string, Entry<T>[]> = new Map();
  private count: number = 0;
  /** Every fixed word and every name that a hole accepts. */
  readonly vocabulary: Set<string> = new Set();

  constructor(private readonly ignoreCase: boolean = false) {}

  add(pattern: Pattern, owner: T, holeNames: HoleNames): void {
    let rank = 0;
    const names = pattern.elements.map((element) => {
      const accepted = element.kind === "hole" ? holeNames(element) : [element.text];
      if (!accepted) return undefined;
      rank += element.kind === "hole" ? 1 : 100;
      for (const name of accepted) if (/^[\p{L}_]/u.test(name)) this.vocabulary.add(name);
      return new Set([...accepted].map((name) => this.folded(name)));
    });
    const entry = { owner, pattern, names, rank, order: this.count++ };
    for (const key of names[0] ?? [""]) {
      if (!this.entries.get(key)?.push(entry)) this.entries.set(key, [entry]);
    }
  }

  /**
   * The most specific patterns that match from `start` up to a separator, or to the end if `whole`: those with the
   * most fixed tokens, then the most typed holes. They come in the order added. With `all`, the rest follow.
   */
  match(tokens: readonly Token[], start: number, whole: boolean = false, all: boolean = false): Match<T>[] {
    if (this.count === 0) return [];
    const candidates = [...(this.entries.get(this.folded(tokens[start]!.text)) ?? []), ...(this.entries.get("") ?? [])];
    candidates.sort((a, b) => b.rank - a.rank || a.order - b.order);
    const found: Match<T>[] = [];
    let best = 0;
    for (const entry of candidates) {
      if (entry.rank < best && !all) break;
      const match = this.matchOne(entry, tokens, start, whole);
      if (!match) continue;
      best = entry.rank;
      found.push(match);
    }
    return found;
  }

  /** The patterns that begin with this token. */
  startingWith(token: Token): Pattern[] {
    return (this.entries.get(this.folded(token.text)) ?? []).map((entry) => entry.pattern);
  }

  private folded(text: string): string {
    return this.ignoreCase ? text.toUpperCase() : text;
  }

  private matchOne(entry: Entry<T>, tokens: readonly Token[], start: number, whole: boolean): Match<T> | undefined {
    const { elements } = entry.pattern;
    const operands: Token[][] = [];
    let deadEnds: Set<number> | undefined;
    const from = (element: number, at: number): number => {
      if (element === elements.length) return at === tokens.length || (!whole && isSeparator(tokens[at]!)) ? at : -1;
      const names = entry.names[element];
      if (names) {
        const end = at < tokens.length && names.has(this.folded(tokens[at]!.text)) ? from(element + 1, at + 1) : -1;
        if (end >= 0 && elements[element]!.kind === "hole") operands.unshift([tokens[at]!]);
        return end;
      }
      const key = at * elements.length + element;
      if (deadEnds?.has(key)) return -1;
      // An open hole takes as little as it can, with its brackets balanced and no separator outside them.
      for (let next = at, depth = 0; next < tokens.length; next++) {
        depth += bracketStep(tokens[next]!);
        if (depth < 0 || (depth === 0 && isSeparator(tokens[next]!))) break;
        const end = depth === 0 ? from(element + 1, next + 1) : -1;
        if (end < 0) continue;
        operands.unshift(tokens.slice(at, next + 1));
        return end;
      }
      deadEnds = (deadEnds ?? new Set<number>()).add(key);
      return -1;
    };
    const end = from(0, start);
    return end < 0 ? undefined : { owner: entry.owner, pattern: entry.pattern, operands, end };
  }
}
