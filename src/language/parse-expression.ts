import { fail, Report } from "../source/diagnostic.ts";
import { across } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { parseLiteral } from "../source/literals.ts";
import { Parser } from "./parse-block.ts";
import type { Arm, Expression } from "./syntax.ts";

/** From the loosest to the tightest. Unlike in C, `a & b == c` compares `a & b`. */
const LEVELS: readonly (readonly string[])[] = [
  ["||"],
  ["&&"],
  ["==", "!=", "<", "<=", ">", ">="],
  ["|"],
  ["^"],
  ["&"],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];
export const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((operators, level) => operators.map((operator): [string, number] => [operator, level])),
);
const PICOSECONDS: ReadonlyMap<string, number> = new Map([
  ["ps", 1],
  ["ns", 1e3],
  ["us", 1e6],
  ["µs", 1e6],
  ["μs", 1e6],
  ["ms", 1e9],
  ["s", 1e12],
]);
export const RESERVED_WORDS: ReadonlySet<string> = new Set(["if", "else", "match", "console"]);

/** Tokens that must make exactly one expression. `anchor` is where an error points if there are none. */
export function parseWholeExpression(tokens: readonly Token[], anchor: Token): Expression {
  const parser = new Parser(tokens, new Report(), anchor);
  const expression = parseExpression(parser);
  parser.report.check();
  parser.expectEnd();
  return expression;
}

export function parseExpression(parser: Parser): Expression {
  const operand = parseChoice(parser);
  if (!parser.accept("after")) return operand;
  return { kind: "delay", operand, time: parseBinary(parser, 0), span: parser.since(operand.span) };
}

/** An expression that stops before an `after`. */
export function parseChoice(parser: Parser): Expression {
  let condition = parseBinary(parser, 0);
  // A chain of choices is read in a loop, so that a long one does not count as deep nesting.
  const branches: [Expression, Expression][] = [];
  while (acceptContinuing(parser, "?")) {
    const yes = parser.nested(() => parseExpression(parser));
    if (!acceptContinuing(parser, ":")) parser.unexpected("':'", "a choice is written: condition ? this : that");
    branches.push([condition, yes]);
    condition = parseBinary(parser, 0);
  }
  return branches.reduceRight<Expression>(
    (no, [test, yes]) => ({ kind: "choice", condition: test, yes, no, span: across(test.span, no.span) }),
    condition,
  );
}

/** The arms of a `match`, in braces. */
export function parseArms<Body>(parser: Parser, parseBody: () => Body): Arm<Body>[] {
  const arms: Arm<Body>[] = [];
  parser.block(() => {
    const first = parser.peek();
    const patterns = parser.accept("else") ? [] : parser.commaList(() => parseBinary(parser, 0));
    const span = parser.since(first);
    parser.expect(":", "each arm is written 'pattern: result', on its own line or after a semicolon");
    parser.skipNewlines();
    arms.push({ patterns, body: parseBody(), span });
  });
  return arms;
}

/** Items between brackets, the first of which has been taken. Lines may break around the items. */
export function parseBracketed<T>(parser: Parser, close: string, item: () => T): T[] {
  return parser.nested(() => {
    const items: T[] = [];
    for (;;) {
      parser.skipNewlines();
      if (parser.accept(close)) return items;
      items.push(item());
      if (parser.peek().kind === "newline" && parser.peek(1).text === close) parser.next();
      if (!parser.accept(",") && !parser.at(close)) parser.unexpected(`',' or '${close}'`);
    }
  });
}

/** Takes an operator, which may end one line or begin the next. */
function acceptContinuing(parser: Parser, text: string): boolean {
  if (parser.peek().kind === "newline" && parser.peek(1).text === text) parser.next();
  if (!parser.accept(text)) return false;
  parser.skipNewlines();
  return true;
}

function parseBinary(parser: Parser, lowest: number): Expression {
  let left = parseUnary(parser);
  for (;;) {
    const onNextLine = parser.peek().kind === "newline";
    const operator = parser.peek(onNextLine ? 1 : 0);
    const level = PRECEDENCE.get(operator.text);
    // A line that starts with a minus is a new item, such as a negative pattern.
    if (level === undefined || level < lowest || (onNextLine && operator.text === "-")) return left;
    acceptContinuing(parser, operator.text);
    const right = parseBinary(parser, level + 1);
    left = { kind: "binary", operator, left, right, span: across(left.span, right.span) };
  }
}

function parseUnary(parser: Parser): Expression {
  if (!parser.at("-") && !parser.at("~") && !parser.at("!")) return parsePostfix(parser);
  const operator = parser.next();
  const operand = parser.nested(() => parseUnary(parser));
  return { kind: "unary", operator, operand, span: parser.since(operator) };
}

function parsePostfix(parser: Parser): Expression {
  const first = parser.peek();
  let owner = parsePrimary(parser);
  for (;;) {
    if (parser.accept(".")) {
      owner = { kind: "member", owner, name: parser.expectName(), span: parser.since(first) };
    } else if (parser.accept("[")) {
      const high = parser.nested(() => parseExpression(parser));
      const low = parser.accept(":") ? parser.nested(() => parseExpression(parser)) : undefined;
      parser.expect("]");
      const span = parser.since(first);
      owner = low ? { kind: "slice", owner, high, low, span } : { kind: "index", owner, index: high, span };
    } else return owner;
  }
}

function parsePrimary(parser: Parser): Expression {
  const first = parser.peek();
  if (first.kind === "number") return parseNumber(parser);
  if (parser.accept("(")) {
    const parts = parseBracketed(parser, ")", () => parseExpression(parser));
    if (parts.length === 0) fail(parser.since(first), "these brackets are empty");
    return parts.length === 1 ? parts[0]! : { kind: "concat", parts, span: parser.since(first) };
  }
  if (parser.accept("match")) {
    const subject = parser.nested(() => parseExpression(parser));
    const span = parser.since(first);
    return { kind: "match", subject, arms: parseArms(parser, () => parseExpression(parser)), span };
  }
  if (first.kind !== "name" || first.text === "if" || first.text === "else") parser.unexpected("a value");
  const name = parser.next();
  if (!parser.accept("(")) return { kind: "name", name, span: name };
  const args = parseBracketed(parser, ")", () => parseExpression(parser));
  return { kind: "call", name, args, span: parser.since(first) };
}

function parseNumber(parser: Parser): Expression {
  const token = parser.next();
  if (/^\d{1,15}$/.test(token.text) && parser.peek().kind !== "name") {
    return { kind: "number", value: BigInt(token.text), wild: 0n, width: undefined, span: token };
  }
  const [, amount, attached] = /^([\d_]+|\d+\.\d+)([a-z]*)$/.exec(token.text) ?? [];
  const scale = amount === undefined ? undefined : PICOSECONDS.get(attached || parser.peek().text);
  if (scale === undefined) return { kind: "number", ...parseLiteral(token), span: token };
  if (!attached) parser.next();
  const picoseconds = Math.round(Number(amount!.replaceAll("_", "")) * scale);
  if (!Number.isSafeInteger(picoseconds)) fail(token, "this time is too long");
  const value = BigInt(picoseconds);
  return { kind: "number", value, wild: 0n, width: undefined, isDuration: true, span: parser.since(token) };
}
