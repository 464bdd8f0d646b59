import { mask } from "../model/bits.ts";
import type { AddressLine, TableAddress } from "../model/store.ts";
import { bracketStep, spanOf, splitTokens } from "../source/cursor.ts";
import { fail } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";
import { parseLiteral } from "../source/literals.ts";
import { closest, failUnknown } from "../source/suggest.ts";
import { plural } from "../source/text.ts";
import { type AddressPattern, ANYWHERE, type Routine } from "./microprogram.ts";
import type { Preprocessor } from "./preprocess.ts";

/** What stands before a colon: `NAME = value when condition, condition`, with any part left out. */
export interface Heading {
  readonly name: Token | undefined;
  readonly value: readonly Token[] | undefined;
  readonly conditions: readonly Token[] | undefined;
  readonly tokens: readonly Token[];
}

/** Splits a line into its headings and the rest. */
export function splitHeadings(line: readonly Token[]): { headings: Heading[]; rest: readonly Token[] } {
  const headings: Heading[] = [];
  let start = 0;
  let depth = 0;
  for (let at = 0; at < line.length && line[at]!.text !== "?"; at++) {
    depth += bracketStep(line[at]!);
    if (depth > 0 || line[at]!.text !== ":") continue;
    if (at === start) fail(line[at], "expected a label before this colon");
    headings.push(parseHeading(line.slice(start, at)));
    start = at + 1;
  }
  return { headings, rest: start === 0 ? line : line.slice(start) };
}

function parseHeading(tokens: readonly Token[]): Heading {
  const when = tokens.findIndex((token) => token.text === "when");
  const head = when < 0 ? tokens : tokens.slice(0, when);
  const isNamed = head[0]?.kind === "name" && (head.length === 1 || head[1]!.text === "=");
  const value = !isNamed ? head : head.slice(2);
  if (isNamed && head.length === 2) fail(head[1], "expected a value after '='");
  if (when === tokens.length - 1) fail(tokens[when], "expected a condition after 'when'");
  return {
    name: isNamed ? head[0] : undefined,
    value: value.length > 0 ? value : undefined,
    conditions: when < 0 ? undefined : tokens.slice(when + 1),
    tokens,
  };
}

/** Reads the headings of a store addressed by state. */
export class RoutineReader {
  private readonly opcodes: Map<string, readonly AddressPattern[]> = new Map();

  constructor(
    private readonly table: TableAddress,
    private readonly source: Preprocessor,
  ) {}

  /** A routine's name is a label the first time; after that it only stands for the same opcode. */
  read(heading: Heading): { routine: Routine; label: Token | undefined } {
    const { name } = heading;
    const isAlways = name?.text === "always";
    const label = name && !isAlways && !this.opcodes.has(name.text) ? name : undefined;
    if (label) this.opcodes.set(label.text, []);
    const opcodes = isAlways && !heading.value ? [ANYWHERE] : this.opcodesOf(heading, label !== undefined);
    if (label) this.opcodes.set(label.text, opcodes);

    let firstStep: number | undefined;
    let common = ANYWHERE;
    for (const condition of splitTokens(heading.conditions ?? [], [","])) {
      const { line, pattern } = this.condition(condition);
      if (
        pattern.care & (common.care | (opcodes[0]?.care ?? 0)) ||
        (line === this.table.step && firstStep !== undefined)
      ) {
        fail(spanOf(condition), `'${line.name}' is given twice`);
      }
      if (line !== this.table.step) common = { care: common.care | pattern.care, value: common.value | pattern.value };
      else if (pattern.care >> line.low === 2 ** line.width - 1) firstStep = pattern.value >> line.low;
      else fail(spanOf(condition), "a routine starts at one step, with no 'x' digits");
    }
    const states = opcodes.map(({ care, value }) => ({ care: care | common.care, value: value | common.value }));
    const isPrologue = isAlways && firstStep === undefined;
    return {
      routine: { states, firstStep: isPrologue ? 0 : firstStep, isPrologue, span: spanOf(heading.tokens) },
      label,
    };
  }

  private opcodesOf({ name, value, tokens }: Heading, isNew: boolean): readonly AddressPattern[] {
    const { opcode } = this.table;
    if (name && !isNew && !value) return this.opcodes.get(name.text)!;
    const written = value ?? (name && this.source.constants.has(name.text) ? [name] : undefined);
    if (!written) {
      if (!name || !opcode) return [ANYWHERE];
      const meant = closest(name.text, this.opcodes.keys());
      fail(name, `'${name.text}' has no opcode`, {
        hint: meant
          ? `did you mean '${meant}'?`
          : `write '${name.text} = 2:', or 'always:' for words that begin every instruction`,
      });
    }
    if (!opcode) fail(spanOf(tokens), "this store is addressed by its step alone, so there is no opcode to give");
    return splitTokens(written, [","]).map((each) => this.pattern(each, each[0]!, opcode));
  }

  /** `line`, `!line` or `line = pattern`. */
  private condition(tokens: readonly Token[]): { line: AddressLine; pattern: AddressPattern } {
    const negated = tokens[0]!.text === "!" && tokens.length > 1;
    const equals = tokens.findIndex((token) => token.text === "=" || token.text === "==");
    const named = tokens.slice(negated ? 1 : 0, equals > 0 ? equals : undefined);
    const name = named.map((token) => token.text).join("");
    const names = this.table.lines.map((each) => each.name.replace(/\s/g, ""));
    const line =
      this.table.lines[names.indexOf(name)] ?? failUnknown(named[0] ?? tokens[0], "address line", name, names);
    if (equals > 0 && !negated) return { line, pattern: this.pattern(tokens.slice(equals + 1), tokens[equals]!, line) };
    if (line.width > 1 || equals > 0) fail(spanOf(tokens), `expected '${name} = value'`);
    return { line, pattern: { care: 1 << line.low, value: negated ? 0 : 1 << line.low } };
  }

  private pattern(tokens: readonly Token[], anchor: Token, line: AddressLine): AddressPattern {
    const isLiteral = tokens.length === 1 && tokens[0]!.kind === "number";
    const { value, wild } = isLiteral
      ? parseLiteral(tokens[0]!)
      : { value: this.source.evaluate(tokens, anchor), wild: 0n };
    if (value < 0n || value > mask(line.width)) {
      fail(spanOf(tokens), `${value} does not fit in '${line.name}', which has ${plural(line.width, "bit")}`);
    }
    return { care: Number(mask(line.width) & ~wild) << line.low, value: Number(value) << line.low };
  }
}
