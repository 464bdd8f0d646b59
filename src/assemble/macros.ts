import { holesOf, type Pattern } from "../model/pattern.ts";
import { bracketStep } from "../source/cursor.ts";
import { fail, refuse } from "../source/diagnostic.ts";
import { type Span, textOf } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped } from "../source/text.ts";
import { type HoleNames, type Match, PatternSet } from "./patterns.ts";

export interface Macro {
  readonly pattern: Pattern;
  readonly body: readonly (readonly Token[])[];
}

/** The names before a line's colons, as in `a: b = 5: …`. */
function labelsOn(line: readonly Token[]): string[] {
  const names: string[] = [];
  let start = 0;
  let depth = 0;
  for (const [at, token] of line.entries()) {
    if (token.text === "?" || line[0]!.text === ".") break;
    depth += bracketStep(token);
    if (depth > 0 || token.text !== ":") continue;
    const { kind, text } = line[start]!;
    const isLabel = kind === "name" && (at === start + 1 || line[start + 1]!.text === "=");
    if (isLabel && text !== "default" && text !== "always") names.push(text);
    start = at + 1;
  }
  return names;
}

/** The macros defined so far. A short macro is part of one line; a long one stands for whole lines. */
export class Macros {
  readonly short: PatternSet<Macro> = new PatternSet();
  readonly long: PatternSet<Macro> = new PatternSet();
  private readonly shapes: Map<string, Span> = new Map();
  private readonly labels: Map<Macro, ReadonlySet<string>> = new Map();
  private readonly active: Macro[] = [];
  /** Where the outermost macro that is being expanded was called. */
  use: Span | undefined;
  private expansions: number = 0;
  private produced: number = 0;

  constructor(private readonly holeNames: HoleNames) {}

  define(macro: Macro, isLong: boolean): void {
    const { elements, span } = macro.pattern;
    const shape = elements.map((each) => (each.kind === "hole" ? `{${each.type[0]?.text}}` : each.text)).join(" ");
    const earlier = this.shapes.get(shape);
    if (earlier)
      fail(span, "a macro with this pattern exists already", { notes: [{ message: "here", span: earlier }] });
    const extra = holesOf(macro.pattern).find((hole) => hole.type.length > 1);
    if (extra) fail(extra, "an operand's type is one name");
    (isLong ? this.long : this.short).add(macro.pattern, macro, (hole) =>
      hole.type.length === 0 || hole.type[0]!.text === "number" ? undefined : this.holeNames(hole),
    );
    this.shapes.set(shape, span);
    this.labels.set(macro, new Set(macro.body.flatMap(labelsOn)));
  }

  /** Hands the macro's lines, with the operands put in, to `consume`. `use` is where the user's line calls it. */
  expand(match: Match<Macro>, use: Span, consume: (lines: Token[][]) => void): void {
    if (this.active.length >= LIMITS.nesting) this.tooDeep(match.owner, use);
    const replacements = new Map<string, readonly Token[]>();
    holesOf(match.pattern).forEach((hole, index) => {
      const tokens = match.operands[index]!;
      const bracket = (text: string, at: Token): Token => ({ ...at, kind: "symbol", text });
      const wrap = hole.type[0]?.text === "number" && tokens.length > 1;
      replacements.set(
        hole.name.text,
        wrap ? [bracket("(", tokens[0]!), ...tokens, bracket(")", tokens.at(-1)!)] : tokens,
      );
    });
    // Each expansion gets its own copy of the labels that the macro defines.
    const { body } = match.owner;
    const labels = this.labels.get(match.owner)!;
    const suffix = labels.size > 0 ? `#${++this.expansions}` : "";
    const lines = body.map((line) => {
      const tokens: Token[] = [];
      for (const token of line) {
        const isLocal = token.kind === "name" && labels.has(token.text);
        tokens.push(...(replacements.get(token.text) ?? [isLocal ? { ...token, text: token.text + suffix } : token]));
        if (tokens.length > LIMITS.lineTokens) this.tooDeep(match.owner, use);
      }
      this.charge(tokens.length, use);
      return tokens;
    });
    this.active.push(match.owner);
    this.use ??= use;
    try {
      consume(lines);
    } finally {
      this.active.pop();
      if (this.active.length === 0) this.use = undefined;
    }
  }

  /** Counts tokens that were not typed out in a source file. */
  charge(tokens: number, where: Span): void {
    this.produced += tokens + 4;
    if (this.produced > LIMITS.expansionTokens) {
      refuse(where, `macros and includes expand to more than ${grouped(LIMITS.expansionTokens)} tokens`);
    }
  }

  private tooDeep(macro: Macro, use: Span): never {
    const from = this.active.lastIndexOf(macro);
    if (from < 0)
      refuse(use, `macros nest more than ${LIMITS.nesting} deep, or make a line of over ${LIMITS.lineTokens} tokens`);
    const cycle = this.active.slice(from);
    refuse(use, `macro cycle: ${[...cycle, macro].map((each) => textOf(each.pattern.span)).join(" -> ")}`, {
      notes: cycle.slice(0, 8).map((each) => ({ message: "defined here", span: each.pattern.span })),
      hint: `a macro that uses itself must stop within ${LIMITS.nesting} levels`,
    });
  }
}
