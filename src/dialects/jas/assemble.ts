import type { Program, ProgramLine } from "../../assemble/program.ts";
import { POOL_ORIGIN } from "../../images/ijvm.ts";
import { imageOf } from "../../model/image.ts";
import { spanOf } from "../../source/cursor.ts";
import { fail, type Report } from "../../source/diagnostic.ts";
import { type SourceFile, textOf } from "../../source/file.ts";
import type { Token } from "../../source/lexer.ts";
import { failUnknown } from "../../source/suggest.ts";
import { grouped, plural } from "../../source/text.ts";
import { keyOf, looksLikeNumber, numberOf } from "./lines.ts";
import { bytesOf, type Opcode, type Opcodes, type OperandKind } from "./opcodes.ts";
import { parseJas, type Routine } from "./parse.ts";

/** Names that are the same in either case, each with a number. */
class Names {
  private readonly entries: Map<string, { name: Token; value: number }> = new Map();

  constructor(
    private readonly kind: string,
    private readonly report: Report,
  ) {}

  define(name: Token, value: number): void {
    const earlier = this.entries.get(keyOf(name));
    if (!earlier) this.entries.set(keyOf(name), { name, value });
    else {
      this.report.error(name, `the ${this.kind} '${name.text}' is defined twice`, {
        notes: [{ message: "first defined here", span: earlier.name }],
      });
    }
  }

  get(name: Token): number {
    const all = (): string[] => [...this.entries.values()].map((entry) => entry.name.text);
    return this.entries.get(keyOf(name))?.value ?? failUnknown(name, this.kind, name.text, all());
  }
}

/** An instruction with its address, waiting for the labels and methods that come after it. */
interface Pending {
  readonly opcode: Opcode;
  readonly words: readonly Token[];
  readonly address: number;
  readonly isWide: boolean;
  readonly variables: Names;
  readonly labels: Names;
}

export function assembleJas(sources: readonly SourceFile[], opcodes: Opcodes, report: Report): Program {
  const { constants, routines } = parseJas(sources, report);
  const [main, second] = routines.filter((routine) => routine.isMain);
  if (second) report.error(second.name, "a program has one .main");
  if (!main && !report.failed)
    report.error(sources[0]!.path, "this program has no .main", { hint: "put its code between .main and .end-main" });
  report.check();

  const assembler = new JasAssembler(opcodes, report);
  for (const line of constants) report.attempt(() => assembler.constant(line));
  for (const routine of [main!, ...routines.filter((each) => each !== main)]) assembler.layOut(routine);
  return assembler.finish();
}

function bigEndian(value: number, bytes: number): bigint[] {
  return Array.from({ length: bytes }, (_, at) => BigInt((value >> (8 * (bytes - 1 - at))) & 0xff));
}

function inRange(value: number, least: number, most: number, token: Token, what: string, hint?: string): number {
  if (value >= least && value <= most) return value;
  return fail(token, `${what} runs from ${grouped(least)} to ${grouped(most)}, and this is ${value}`, { hint });
}

class JasAssembler {
  private readonly constants: Names;
  private readonly methods: Names;
  private readonly literals: Map<Token, number> = new Map();
  private readonly pool: { value: number; tokens: readonly Token[] }[] = [];
  private readonly starts: [Routine, number][] = [];
  private readonly pending: Pending[] = [];
  private readonly lines: ProgramLine[] = [];
  private readonly addresses: Map<string, number> = new Map();
  private address: number = 0;

  constructor(
    private readonly opcodes: Opcodes,
    private readonly report: Report,
  ) {
    this.constants = new Names("constant", report);
    this.methods = new Names("method", report);
  }

  constant(line: readonly Token[]): void {
    const [name, value, extra] = line as [Token, Token?, Token?];
    this.constants.define(name, this.pool.length);
    if (!value || extra) fail(extra ?? name, "a constant is a name and one value", { hint: "write: LIMIT 100" });
    this.addToPool(numberOf(value), value, line);
  }

  layOut(routine: Routine): void {
    const { name, isMain, parameters, locals } = routine;
    const variables = new Names("variable", this.report);
    const labels = new Names("label", this.report);
    // Slot 0 of a method is the object reference.
    for (const [slot, variable] of [...parameters, ...locals].entries())
      variables.define(variable, slot + (isMain ? 0 : 1));
    this.addresses.set(name.text, this.address);
    if (!isMain) {
      this.starts.push([routine, this.address]);
      this.emit(
        this.address,
        [...bigEndian(parameters.length + 1, 2), ...bigEndian(locals.length, 2)],
        routine.heading,
      );
      this.address += 4;
    }
    let isWide = false;
    for (const { labels: names, words } of routine.body) {
      for (const label of names) {
        labels.define(label, this.address);
        this.addresses.set(`${name.text}.${label.text}`, this.address);
      }
      if (words.length === 0) continue;
      this.report.attempt(() => this.instruction(words, isWide, variables, labels));
      isWide = keyOf(words[0]!) === "wide";
      if (this.address > POOL_ORIGIN)
        fail(spanOf(words), "the code is longer than 64 KiB, and runs into the constant pool");
    }
  }

  finish(): Program {
    for (const [{ name, heading }, start] of this.starts)
      this.methods.define(name, this.addToPool(start, name, heading));
    for (const each of this.pending) {
      this.report.attempt(() => {
        const { opcode, words, isWide } = each;
        const operands = opcode.operands.flatMap((kind, at) =>
          bigEndian(this.operand(kind, words[at + 1]!, each), bytesOf(kind, isWide)),
        );
        this.emit(each.address, [BigInt(opcode.code), ...operands], words);
      });
    }
    this.report.check();
    for (const [index, { value, tokens }] of this.pool.entries())
      this.emit(POOL_ORIGIN + 4 * index, bigEndian(value, 4), tokens);
    const lines = this.lines.sort((a, b) => a.address - b.address);
    const bytes = lines.flatMap(({ address, words }) =>
      words.map((word, offset): [number, bigint] => [address + offset, word]),
    );
    return { image: imageOf(8, new Map(bytes)), labels: this.addresses, lines };
  }

  private instruction(words: readonly Token[], isWide: boolean, variables: Names, labels: Names): void {
    const [mnemonic, ...operands] = words as [Token, ...Token[]];
    const known = (): string[] => [...this.opcodes.values()].map((each) => each.name);
    const opcode = this.opcodes.get(keyOf(mnemonic)) ?? failUnknown(mnemonic, "instruction", mnemonic.text, known());
    if (operands.length !== opcode.operands.length) {
      fail(
        operands[opcode.operands.length] ?? mnemonic,
        `${opcode.name} takes ${plural(opcode.operands.length, "operand")}`,
        {
          hint: `write: ${[opcode.name, ...opcode.operands].join(" ")}`,
        },
      );
    }
    for (const [at, token] of operands.entries()) {
      if (opcode.operands[at] !== "constant" || !token.text.startsWith("=")) continue;
      this.literals.set(token, this.addToPool(numberOf(token, token.text.slice(1)), token, [token]));
    }
    this.pending.push({ opcode, words, address: this.address, isWide, variables, labels });
    this.address += opcode.operands.reduce((sum, kind) => sum + bytesOf(kind, isWide), 1);
  }

  private operand(kind: OperandKind, token: Token, { address, isWide, variables, labels }: Pending): number {
    switch (kind) {
      case "byte": {
        const value = numberOf(token);
        // The course assemblers keep the low byte without a word, and programs exist that rely on it.
        if (value < -128 || value > 255) {
          this.report.warn(token, `${value} does not fit in a byte, so this is ${(value << 24) >> 24}`, {
            hint: "put a larger number in the pool, and use LDC_W",
          });
        }
        return value;
      }
      case "variable": {
        const slot = /^\d+$/.test(token.text) ? numberOf(token) : variables.get(token);
        return inRange(
          slot,
          0,
          isWide ? 0xffff : 0xff,
          token,
          "a variable's number",
          isWide ? undefined : "put WIDE before it",
        );
      }
      case "label":
        return inRange(labels.get(token) - address, -0x8000, 0x7fff, token, "a branch's distance");
      case "constant":
        if (looksLikeNumber(token))
          fail(token, "expected the name of a constant", { hint: `write =${token.text} to add one to the pool` });
        return this.literals.get(token) ?? this.constants.get(token);
      case "method":
        return this.methods.get(token);
    }
  }

  private addToPool(value: number, token: Token, tokens: readonly Token[]): number {
    if (this.pool.length > 0xffff) fail(token, "the constant pool is full: it holds 65,536 entries");
    return this.pool.push({ value: inRange(value, -(2 ** 31), 2 ** 32 - 1, token, "a constant"), tokens }) - 1;
  }

  private emit(address: number, words: readonly bigint[], tokens: readonly Token[]): void {
    const span = spanOf(tokens);
    this.lines.push({ address, words, span, text: textOf(span).replace(/\s+/g, " ") });
  }
}
