import { fail } from "../source/diagnostic.ts";
import { tokenLines } from "../source/lexer.ts";
import { insideQuotes, unescapeText } from "../source/literals.ts";
import { Parser } from "./parse-block.ts";
import { parseArms, parseExpression } from "./parse-expression.ts";
import type { Block, MessagePart, Statement } from "./syntax.ts";

export function parseStatements(parser: Parser): Block {
  const statements: Statement[] = [];
  parser.block(() => statements.push(parseStatement(parser)));
  return statements;
}

function parseStatement(parser: Parser): Statement {
  const first = parser.peek();
  if (parser.accept("if")) {
    const condition = parseExpression(parser);
    const span = parser.since(first);
    const yes = parseStatements(parser);
    if (parser.peek().kind === "newline" && parser.peek(1).text === "else" && parser.peek(2).text !== ":")
      parser.next();
    return { kind: "if", condition, yes, no: parser.accept("else") ? parseBranch(parser) : [], span };
  }
  if (parser.accept("match")) {
    const subject = parseExpression(parser);
    const span = parser.since(first);
    return { kind: "match", subject, arms: parseArms(parser, () => parseBranch(parser)), span };
  }
  if (first.text === "phase" && parser.peek(1).kind === "name") {
    parser.next();
    const name = parser.next();
    return { kind: "phase", name, span: parser.since(first), body: parseStatements(parser) };
  }
  const simple = parseSimpleStatement(parser);
  if (!parser.accept("if")) return simple;
  return { kind: "if", condition: parseExpression(parser), yes: [simple], no: [], span: parser.since(first) };
}

function parseBranch(parser: Parser): Block {
  return parser.at("{") ? parseStatements(parser) : [parser.nested(() => parseStatement(parser))];
}

function parseSimpleStatement(parser: Parser): Statement {
  const first = parser.peek();
  const { text } = first;
  // These words are free for use as names: `halt <- 1` loads a register.
  const isTarget = ["<-", "[", ",", "."].includes(parser.peek(1).text);
  if (!isTarget && (text === "halt" || text === "print" || text === "fail" || text === "assert")) {
    parser.next();
    if (text === "halt") return { kind: text, span: first };
    if (text !== "assert") return { kind: text, message: parseMessage(parser), span: parser.since(first) };
    const condition = parseExpression(parser);
    const span = parser.since(first);
    const message = parser.accept(",") ? parseMessage(parser) : ["assertion failed"];
    return { kind: "if", condition, yes: [], no: [{ kind: "fail", message, span }], span };
  }
  const targets = parser.commaList(() => parseExpression(parser));
  parser.expect("<-", "a transfer is written: destination <- value");
  parser.skipNewlines();
  return { kind: "transfer", targets, value: parseExpression(parser), span: parser.since(first) };
}

/** Quoted text with `{value}` or `{value:format}` in it. */
function parseMessage(parser: Parser): MessagePart[] {
  const quoted = parser.expectKind("string", "a message in double quotes");
  const { file, start, end } = insideQuotes(quoted);
  const parts: MessagePart[] = [];
  for (const found of file.text.slice(start, end).matchAll(/(?:\\.|[^{\\])+|\{[^{}]*\}|\{/g)) {
    const [text] = found;
    const within = { file, start: start + found.index + 1, end: start + found.index + text.length - 1 };
    if (text === "{")
      fail(quoted, "this message has a '{' with no '}'", { hint: "write \\{ for the character itself" });
    if (!text.startsWith("{")) {
      parts.push(unescapeText(text));
      continue;
    }
    const [tokens = []] = tokenLines(file, parser.report, { within });
    const inner = new Parser(tokens, parser.report, quoted);
    const value = parseExpression(inner);
    parts.push({ value, format: inner.accept(":") ? inner.expectName("a format letter") : undefined });
    inner.expectEnd();
  }
  return parts;
}
