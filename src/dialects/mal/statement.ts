import type { Setting } from "../../assemble/microprogram.ts";
import type { Field } from "../../model/store.ts";
import { type Cursor, spanOf } from "../../source/cursor.ts";
import { abandon, fail } from "../../source/diagnostic.ts";
import type { Span } from "../../source/file.ts";
import { spell, type Token } from "../../source/lexer.ts";
import { parseLiteral } from "../../source/literals.ts";
import { failUnknown } from "../../source/suggest.ts";
import { ALU_FUNCTIONS, type MalFields, MEMORY_OPERATIONS } from "./vocabulary.ts";

export type Control = { readonly span: Span } & (
  | { readonly kind: "goto"; readonly target: Token }
  | { readonly kind: "dispatch"; readonly base: bigint }
  | { readonly kind: "N" | "Z"; readonly yes: Token; readonly no: Token }
  | { readonly kind: "halt" }
);

export interface Statement {
  readonly settings: Setting[];
  control?: Control;
}

const KEYWORDS: readonly string[] = ["goto", "if", "else", "nop", "NOT", "AND", "OR", ...MEMORY_OPERATIONS.keys()];
const FUNCTION_OF: ReadonlyMap<string, bigint> = new Map(
  ALU_FUNCTIONS.flatMap(([bits, ...spellings]) => spellings.map((each): [string, bigint] => [each, bits])),
);

/** Parses the parts of one MAL word. */
export class StatementParser {
  /** The words that cannot be labels. */
  readonly reserved: ReadonlySet<string>;
  private readonly targets: readonly string[];

  constructor(
    private readonly fields: MalFields,
    private readonly isAmic: boolean,
  ) {
    this.targets = [...fields.destinations.keys(), "N", "Z"];
    this.reserved = new Set([
      ...KEYWORDS,
      ...this.targets,
      ...fields.B.values.keys(),
      ...(isAmic ? ["empty", "halt"] : []),
    ]);
  }

  parse(cursor: Cursor): Statement {
    const statement: Statement = { settings: [] };
    let assignment: Span | undefined;
    while (!cursor.done) {
      if (cursor.accept(";")) continue;
      const first = cursor.peek();
      const memory = MEMORY_OPERATIONS.get(first.text);
      if (memory) statement.settings.push({ field: this.fields[memory], value: 1n, span: cursor.next() });
      else if (cursor.at("goto") || cursor.at("if") || (this.isAmic && cursor.at("halt"))) {
        const control = this.control(cursor);
        if (statement.control) {
          fail(control.span, "this word has two jumps", {
            notes: [{ message: "the first is here", span: statement.control.span }],
          });
        }
        statement.control = control;
      } else if (!cursor.accept("nop") && !(this.isAmic && cursor.accept("empty"))) {
        this.assignment(cursor, statement.settings);
        if (assignment) {
          fail(cursor.since(first), "a word has one ALU result, and this is a second", {
            notes: [{ message: "the first is here", span: assignment }],
            hint: "to load two registers with one value, write X = Y = value",
          });
        }
        assignment = cursor.since(first);
      }
      if (!cursor.done) cursor.expect(";");
    }
    // amic-0 leaves the B bus undriven when it is not used.
    if (this.isAmic && !statement.settings.some(({ field }) => field === this.fields.B)) {
      statement.settings.push({ field: this.fields.B, value: 9n, span: spanOf(cursor.tokens), isImplied: true });
    }
    return statement;
  }

  private control(cursor: Cursor): Control {
    const first = cursor.next();
    const label = (): Token => cursor.expectName("a label");
    if (first.text === "halt") return { kind: "halt", span: first };
    if (first.text === "goto") {
      if (!cursor.accept("(")) return { kind: "goto", target: label(), span: cursor.since(first) };
      cursor.expect("MBR");
      const base = cursor.accept("OR") ? parseLiteral(cursor.expectKind("number", "an address")).value : 0n;
      cursor.expect(")");
      return { kind: "dispatch", base, span: cursor.since(first) };
    }
    const hint = "write: if (Z) goto L1; else goto L2";
    cursor.expect("(", hint);
    const kind = cursor.accept("N") ? "N" : cursor.accept("Z") ? "Z" : cursor.unexpected("'N' or 'Z'", hint);
    for (const word of [")", "goto"]) cursor.expect(word, hint);
    const yes = label();
    for (const word of [";", "else", "goto"]) cursor.expect(word, hint);
    return { kind, yes, no: label(), span: cursor.since(first) };
  }

  private assignment(cursor: Cursor, settings: Setting[]): void {
    const { ALU, B, SLL8, SRA1, destinations } = this.fields;
    const set = (field: Field, value: bigint, span: Span): number => settings.push({ field, value, span });
    const isAssignment = cursor.peek(1).text === "=";
    while (cursor.peek(1).text === "=") {
      const target = cursor.expectName("a register");
      const field = destinations.get(target.text);
      if (field) set(field, 1n, target);
      else if (B.values.has(target.text)) fail(target, `the C bus cannot load '${target.text}'`);
      else if (!this.targets.includes(target.text)) failUnknown(target, "register", target.text, this.targets);
      cursor.next();
    }

    const tokens: Token[] = [];
    while (!cursor.done && ![";", "<<", ">>"].includes(cursor.peek().text)) {
      const token = cursor.next();
      if (token.kind === "bad") abandon();
      if (token.kind === "name" && !this.reserved.has(token.text)) {
        if (isAssignment) failUnknown(token, "register", token.text, ["H", ...B.values.keys(), "AND", "OR", "NOT"]);
        failUnknown(token, "word", token.text, this.reserved);
      }
      if (KEYWORDS.includes(token.text) && token.text === token.text.toLowerCase() && tokens.length > 0) {
        fail(token, `expected ';' before '${token.text}'`);
      }
      tokens.push(token);
    }
    if (tokens.length === 0) cursor.unexpected("a value");
    const sources = tokens.filter((token) => B.values.has(token.text));
    const bits = FUNCTION_OF.get(tokens.map((token) => (sources.includes(token) ? "b" : token.text)).join(" "));
    if (bits === undefined) this.rejectExpression(tokens, sources);
    set(ALU, bits, spanOf(tokens));
    if (sources[0]) set(B, B.values.get(sources[0].text)!, sources[0]);

    if (cursor.accept("<<")) set(SLL8, 1n, cursor.expect("8", "the shifter goes left by 8 or right by 1"));
    else if (cursor.accept(">>")) set(SRA1, 1n, cursor.expect("1", "the shifter goes left by 8 or right by 1"));
  }

  private rejectExpression(tokens: readonly Token[], sources: readonly Token[]): never {
    const unreadable = tokens.find(
      ({ text }) => text !== "H" && this.targets.includes(text) && !this.fields.B.values.has(text),
    );
    if (unreadable) fail(unreadable, `'${unreadable.text}' cannot be read: it does not drive the B bus`);
    const hint =
      sources.length > 1
        ? "only one register can drive the B bus: copy the other into H first"
        : `with b for a register on the B bus, it can do: ${ALU_FUNCTIONS.map(([, usual]) => usual).join(", ")}`;
    fail(spanOf(tokens), `the ALU cannot compute '${spell(tokens)}'`, { hint });
  }
}
