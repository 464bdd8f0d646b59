import { Parser } from "../language/parse-block.ts";
import { parseChoice } from "../language/parse-expression.ts";
import type { Expression } from "../language/syntax.ts";
import { splitTokens } from "../source/cursor.ts";
import { fail, Report } from "../source/diagnostic.ts";
import type { SourceFile, Span } from "../source/file.ts";
import { type Token, tokenize } from "../source/lexer.ts";
import { stringValue, unescapeText } from "../source/literals.ts";
import { suggestion } from "../source/suggest.ts";

/** Where a run ends. */
export type RunEnd =
  | { readonly kind: "halt" }
  | { readonly kind: "cycles" | "instructions"; readonly count: Expression | undefined }
  | { readonly kind: "label"; readonly name: Token }
  | { readonly kind: "condition"; readonly condition: Expression };

export type Step = { readonly span: Span } & (
  | { readonly kind: "program"; readonly lines: readonly (readonly Token[])[] }
  | { readonly kind: "load"; readonly path: Token }
  | { readonly kind: "set"; readonly target: Expression; readonly value: Expression }
  | { readonly kind: "input"; readonly bytes: Uint8Array }
  | { readonly kind: "output" | "fault"; readonly text: string }
  | { readonly kind: "run"; readonly end: RunEnd; readonly within: Expression | undefined }
  | { readonly kind: "expect"; readonly condition: Expression }
  | { readonly kind: "halt" }
);

export interface Test {
  readonly name: string;
  readonly span: Span;
  /** Those of the `before` blocks above it come first. */
  readonly steps: readonly Step[];
}

const STEP_WORDS: readonly string[] = ["program", "set", "input", "run", "expect"];
const RUN_HINT: string = "write: run, run 5 cycles, run 2 instructions, run to LABEL, or run until CONDITION";

/** Reads a file of tests, or throws every syntax error in it. */
export function parseTests(file: SourceFile): Test[] {
  const report = new Report();
  const parser = new Parser(tokenize(file, report), report, { kind: "end", text: "", file, start: 0, end: 0 });
  parser.resumeWords = new Set(["test"]);
  const tests: Test[] = [];
  const before: Step[] = [];
  parser.items(() => {
    if (parser.accept("before")) {
      parseSteps(parser, before);
      return;
    }
    parser.expect("test", 'a test is written: test "name" { … }');
    const name = parser.expectKind("string", "the test's name in double quotes");
    const steps = [...before];
    const errors = report.diagnostics.length;
    parseSteps(parser, steps);
    if (
      errors === report.diagnostics.length &&
      !steps.some(({ kind }) => ["expect", "output", "fault", "halt", "run"].includes(kind))
    ) {
      report.error(name, "this test runs nothing and expects nothing", { hint: "add 'run' and 'expect' lines" });
    }
    tests.push({ name: stringValue(name), span: name, steps });
  });
  report.check();
  return tests.length > 0 ? tests : fail(file.path, "this file has no tests", { hint: 'write: test "name" { … }' });
}

function parseSteps(parser: Parser, steps: Step[]): void {
  parser.block(() => {
    const first = parser.peek();
    if (parser.accept("program")) steps.push(parseProgram(parser, first));
    else if (parser.accept("set")) steps.push(...parser.commaList(() => parseSetting(parser)));
    else if (parser.accept("input"))
      steps.push({
        kind: "input",
        bytes: bytesOf(parser.expectKind("string", "text in double quotes")),
        span: parser.since(first),
      });
    else if (parser.accept("expect")) steps.push(...parser.commaList(() => parseExpectation(parser)));
    else if (parser.accept("run")) {
      const end = parseRunEnd(parser);
      const within = parser.accept("within") ? parseChoice(parser) : undefined;
      if (within && !parser.accept("cycle")) parser.expect("cycles");
      steps.push({ kind: "run", end, within, span: parser.since(first) });
    } else parser.unexpected("a step of a test", suggestion(first.text, STEP_WORDS));
  });
}

/** UTF-8, except that an escape is one byte. */
function bytesOf({ text }: Token): Uint8Array {
  const pieces = text.slice(1, -1).split(/(\\x[\da-fA-F]{2}|\\[ -~])/);
  return Uint8Array.from(
    pieces.flatMap((piece, at) => (at % 2 ? unescapeText(piece).charCodeAt(0) : [...new TextEncoder().encode(piece)])),
  );
}

function endsItem({ kind, text }: Token): boolean {
  return kind === "newline" || kind === "end" || [";", ",", "}"].includes(text);
}

function parseProgram(parser: Parser, first: Token): Step {
  if (parser.peek().kind === "string") return { kind: "load", path: parser.next(), span: parser.since(first) };
  const open = parser.expect("{", 'write: program "FILE", or program { … }');
  const start = parser.position;
  while (!parser.done && !parser.at("}")) parser.next();
  if (!parser.accept("}")) fail(open, "this '{' is never closed");
  return {
    kind: "program",
    lines: splitTokens(parser.tokens.slice(start, parser.position - 1), ["\n", ";"]),
    span: first,
  };
}

function parseSetting(parser: Parser): Step {
  const target = parseChoice(parser);
  if (!parser.accept("<-")) parser.expect("=");
  return { kind: "set", target, value: parseChoice(parser), span: parser.since(target.span) };
}

function parseExpectation(parser: Parser): Step {
  const first = parser.peek();
  const quoted = parser.peek(parser.peek(1).text === "==" ? 2 : 1);
  if ((parser.at("output") || parser.at("fault")) && quoted.kind === "string") {
    while (parser.next() !== quoted);
    return { kind: first.text as "output" | "fault", text: stringValue(quoted), span: parser.since(first) };
  }
  if ((parser.at("halt") || parser.at("fault")) && endsItem(parser.peek(1))) {
    return parser.next().text === "halt" ? { kind: "halt", span: first } : { kind: "fault", text: "", span: first };
  }
  const condition = parseChoice(parser);
  if (parser.at("=")) fail(parser.peek(), "a comparison is written '=='");
  return { kind: "expect", condition, span: condition.span };
}

function parseRunEnd(parser: Parser): RunEnd {
  if (endsItem(parser.peek()) || parser.at("within")) return { kind: "halt" };
  if (parser.accept("to")) return { kind: "label", name: parser.expectName("a label") };
  if (parser.accept("until")) return { kind: "condition", condition: parseChoice(parser) };
  const count = parser.at("instruction") || parser.at("cycle") ? undefined : parseChoice(parser);
  if (parser.accept("cycle") || parser.accept("cycles")) return { kind: "cycles", count };
  if (parser.accept("instruction") || parser.accept("instructions")) return { kind: "instructions", count };
  return parser.unexpected("'cycles' or 'instructions'", RUN_HINT);
}
