import { evaluateConstant } from "../language/constant.ts";
import type { Expression } from "../language/syntax.ts";
import { bitsFor } from "../language/typed.ts";
import type { Memory } from "../model/expr.ts";
import { imageOf } from "../model/image.ts";
import type { Model } from "../model/machine.ts";
import { fail, type Report, WilkesError } from "../source/diagnostic.ts";
import type { Files } from "../source/files.ts";
import type { Token } from "../source/lexer.ts";
import { failUnknown } from "../source/suggest.ts";
import { hex, plural } from "../source/text.ts";
import { encodeInstruction, storedOperand } from "./instruction-codec.ts";
import type { Candidate } from "./instruction-match.ts";
import type { Preprocessor } from "./preprocess.ts";
import { instructionSet, type Program, type ProgramLine } from "./program.ts";
import { ProgramReader, type Statement } from "./program-read.ts";

const MOST_PASSES: number = 50;
const FREE_PASSES: number = 8;

/** Assembles a program written in the instruction set that the description declares. `read` feeds it its lines. */
export function assembleProgram(
  model: Model,
  read: (source: Preprocessor) => void,
  files: Files,
  report: Report,
): Program {
  const set = instructionSet(model);
  const reader = new ProgramReader(model, set, files, report);
  read(reader.source);
  const layout = new Layout(reader, set.memory, report);

  // Sizes depend on addresses and addresses on sizes. The first passes see stale addresses, so they choose each form
  // afresh. After those, an instruction only ever moves on to a later form, so they settle.
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    if (pass < FREE_PASSES) layout.forms.clear();
    if (!layout.pass(false)) break;
  }
  const unsettled = layout.pass(true);
  if (unsettled && !report.failed)
    report.error(unsettled, `the value of '${unsettled.text}' never settles: it depends on itself`);
  report.check();

  const words = new Map<number, bigint>();
  const owners = new Map<number, ProgramLine>();
  for (const line of layout.lines) {
    line.words.forEach((word, offset) => {
      const address = line.address + offset;
      const rival = owners.get(address);
      if (rival)
        fail(line.span, `two lines fill address ${hex(address)}`, {
          notes: [{ message: "the other", span: rival.span }],
        });
      if (address >= set.memory.size) {
        fail(line.span, `the program does not fit: '${set.memory.name}' holds ${plural(set.memory.size, "word")}`);
      }
      owners.set(address, line);
      words.set(address, word);
    });
  }
  return { image: imageOf(set.memory.width, words), labels: layout.labels, lines: layout.lines };
}

class Layout {
  readonly labels: Map<string, number> = new Map();
  lines: ProgramLine[] = [];
  private readonly definitions: Map<string, Token> = new Map();
  private readonly symbols: Map<string, bigint> = new Map();
  readonly forms: Map<Statement, number> = new Map();
  private here: number = 0;
  private changed: Token | undefined;

  constructor(
    private readonly reader: ProgramReader,
    private readonly memory: Memory,
    private readonly report: Report,
  ) {
    for (const statement of reader.statements) {
      if (!("name" in statement)) continue;
      const { name } = statement;
      const earlier = this.definitions.get(name.text) ?? reader.source.constants.get(name.text)?.span;
      if (earlier)
        report.error(name, `'${name.text}' is defined twice`, {
          notes: [{ message: "first defined here", span: earlier }],
        });
      else this.definitions.set(name.text, name);
    }
  }

  /** Goes through the program once, and returns a symbol whose value changed. Only the last pass reports faults. */
  pass(isLast: boolean): Token | undefined {
    this.here = 0;
    this.lines = [];
    this.changed = undefined;
    for (const statement of this.reader.statements) {
      const start = this.here;
      try {
        const words = this.wordsOf(statement);
        if (words.length > 0) this.lines.push({ address: start, words, text: statement.text, span: statement.span });
      } catch (error) {
        if (!(error instanceof WilkesError)) throw error;
        if (isLast) this.report.absorb(error);
      }
      this.here += this.lengthOf(statement);
    }
    return this.changed;
  }

  private lengthOf(statement: Statement): number {
    if (statement.kind === "data") return statement.values.length;
    return statement.kind === "instruction"
      ? statement.candidates[this.forms.get(statement) ?? 0]!.instruction.length
      : 0;
  }

  private wordsOf(statement: Statement): bigint[] {
    switch (statement.kind) {
      case "label":
        this.labels.set(statement.name.text, this.here);
        return this.define(statement.name, BigInt(this.here));
      case "equate":
        return this.define(statement.name, this.value(statement.value) ?? this.unsettled(statement.name));
      case "org": {
        const address = this.value(statement.value) ?? 0n;
        if (address < 0n || address > this.memory.size)
          fail(statement.value.span, `address ${address} is outside '${this.memory.name}'`);
        this.here = Number(address);
        return [];
      }
      case "data":
        return statement.values.map((each) =>
          bitsFor(this.value(each) ?? 0n, this.memory.width, each.span, `a word of '${this.memory.name}'`),
        );
      case "instruction":
        return this.instruction(statement, statement.candidates);
    }
  }

  private instruction(statement: Statement, candidates: readonly Candidate[]): bigint[] {
    for (let form = this.forms.get(statement) ?? 0; ; form++) {
      const { instruction, operands } = candidates[form]!;
      this.forms.set(statement, form);
      const stored = operands.map((operand, index) => {
        const value = this.value(operand);
        return value === undefined ? 0n : storedOperand(instruction, index, value, this.here);
      });
      const wrong = stored.findIndex((each) => typeof each === "string");
      if (wrong < 0) return encodeInstruction(instruction, stored as bigint[], this.memory.width);
      if (form === candidates.length - 1) fail(operands[wrong]!.span, stored[wrong] as string);
    }
  }

  private define(name: Token, value: bigint): [] {
    if (this.definitions.get(name.text) !== name) return [];
    if (this.symbols.get(name.text) !== value) this.changed ??= name;
    this.symbols.set(name.text, value);
    return [];
  }

  private unsettled(name: Token): never {
    return fail(name, `'${name.text}' has no value: it depends on itself, or on something faulty`);
  }

  /** Undefined while a symbol in it has no value yet. */
  private value(expression: Expression): bigint | undefined {
    let known = true;
    const value = evaluateConstant(expression, (name) => {
      if (!this.definitions.has(name.text)) {
        if (name.text === "here") return BigInt(this.here);
        const { source } = this.reader;
        if (this.reader.operandNames.has(name.text.toUpperCase()) && !source.constants.has(name.text)) {
          fail(name, `this instruction takes a number here, not '${name.text}'`);
        }
        return (
          source.constant(name) ??
          failUnknown(name, "label", name.text, [...this.definitions.keys(), ...source.constants.keys()])
        );
      }
      known &&= this.symbols.has(name.text);
      return this.symbols.get(name.text) ?? 1n;
    });
    return known ? value : undefined;
  }
}
