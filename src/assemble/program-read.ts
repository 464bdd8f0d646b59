import { parseWholeExpression } from "../language/parse-expression.ts";
import type { Expression } from "../language/syntax.ts";
import type { InstructionSet } from "../model/instructions.ts";
import type { Model } from "../model/machine.ts";
import { type Cursor, spanOf, splitTokens } from "../source/cursor.ts";
import { abandon, fail, type Report } from "../source/diagnostic.ts";
import type { Span } from "../source/file.ts";
import type { Files } from "../source/files.ts";
import { spell, type Token } from "../source/lexer.ts";
import { stringValue } from "../source/literals.ts";
import { failUnknown } from "../source/suggest.ts";
import { type Candidate, InstructionMatcher, numberAt } from "./instruction-match.ts";
import { type LineReader, Preprocessor } from "./preprocess.ts";

export type Statement = { readonly span: Span; readonly text: string } & (
  | { readonly kind: "label"; readonly name: Token }
  | { readonly kind: "equate"; readonly name: Token; readonly value: Expression }
  | { readonly kind: "org"; readonly value: Expression }
  | { readonly kind: "data"; readonly values: readonly Expression[] }
  | { readonly kind: "instruction"; readonly candidates: readonly Candidate[] }
);

/** Reads the lines of a program in the notation that the description gives its instructions. */
export class ProgramReader implements LineReader {
  readonly comment: string = ";";
  readonly statements: Statement[] = [];
  readonly source: Preprocessor;
  readonly directives: LineReader["directives"] = {
    org: (cursor) => this.add(cursor, { kind: "org", value: parseWholeExpression(cursor.rest(), cursor.tokens[1]!) }),
    data: (cursor) => this.add(cursor, { kind: "data", values: this.data(cursor) }),
  };
  /** In capitals. */
  readonly operandNames: ReadonlySet<string>;
  private readonly matcher: InstructionMatcher;

  constructor(
    model: Model,
    private readonly set: InstructionSet,
    files: Files,
    report: Report,
  ) {
    this.source = new Preprocessor(this, files, report, model.parameters);
    this.matcher = new InstructionMatcher(set);
    const names = set.instructions.flatMap(({ operands }) =>
      operands.flatMap((each) => [...(each.names?.keys() ?? [])]),
    );
    this.operandNames = new Set(names.map((name) => name.toUpperCase()));
  }

  readonly holeNames: LineReader["holeNames"] = (hole) =>
    fail(hole, "in a program, a macro's operand has no type, or the type 'number'");

  line(tokens: readonly Token[]): void {
    let rest = tokens;
    for (; rest[0]?.kind === "name" && rest[1]?.text === ":"; rest = rest.slice(2)) {
      this.statements.push({ kind: "label", name: rest[0], span: rest[0], text: "" });
    }
    const [first, second] = rest;
    if (!first || this.source.expandLong(rest)) return;
    if (first.text === ".") this.source.readLines([rest].values());
    else if (rest.some((token) => token.kind === "bad")) abandon();
    else {
      const place = { span: spanOf(rest), text: spell(tokens) };
      const [macro] = this.source.macros.short.match(rest, 0, true);
      const candidates = macro ? [] : this.matcher.candidates(rest);
      if (macro) this.source.macros.expand(macro, place.span, ([line]) => this.line(line!));
      else if (candidates[0]) this.statements.push({ kind: "instruction", candidates, ...place });
      else if (first.kind === "name" && second?.text === "=") {
        this.statements.push({
          kind: "equate",
          name: first,
          value: parseWholeExpression(rest.slice(2), second),
          ...place,
        });
      } else this.reject(rest);
    }
  }

  private add(
    cursor: Cursor,
    statement: { kind: "org"; value: Expression } | { kind: "data"; values: Expression[] },
  ): void {
    this.statements.push({ ...statement, span: spanOf(cursor.tokens), text: spell(cursor.tokens) });
  }

  private data(cursor: Cursor): Expression[] {
    if (cursor.done) cursor.unexpected("a value");
    const gap = cursor.tokens.find(
      (token, at) => token.text === "," && (at === 2 || cursor.tokens[at - 1]!.text === ","),
    );
    if (gap) fail(gap, "expected a value before this comma");
    return splitTokens(cursor.rest(), [","]).flatMap((tokens) => {
      const first = tokens[0]!;
      if (first.kind !== "string" || tokens.length > 1) return [parseWholeExpression(tokens, first)];
      return [...stringValue(first)].map((character) => numberAt(BigInt(character.codePointAt(0)!), first));
    });
  }

  private reject(tokens: readonly Token[]): never {
    const first = tokens[0]!;
    const forms = this.matcher.formsOf(first).map((form) => `'${form}'`);
    if (forms.length > 0) {
      fail(spanOf(tokens), `these operands do not suit '${first.text}'`, {
        hint: `write ${forms.slice(0, 8).join(" or ")}`,
      });
    }
    if (first.kind === "number")
      fail(first, "expected an instruction, found a number", { hint: `write: .data ${first.text}` });
    const mnemonics = this.set.instructions.flatMap(
      ({
        pattern: {
          elements: [head],
        },
      }) => (head!.kind === "hole" ? [] : [head!.text]),
    );
    failUnknown(first, "instruction", first.text, mnemonics);
  }
}
