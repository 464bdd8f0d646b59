import { fail } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";
import { suggestion } from "../source/suggest.ts";
import type { Parser } from "./parse-block.ts";
import {
  parseBracedList,
  parseDelays,
  parseNewName,
  parseOptionalBinding,
  parseOptionalType,
  parseSize,
  parseType,
  parseValue,
} from "./parse-common.ts";
import { parseBracketed, parseChoice, parseExpression } from "./parse-expression.ts";
import { parsePattern } from "./parse-pattern.ts";
import type { Expression, FieldDeclaration, JumpDeclaration, OptionalBinding, StoreDeclaration } from "./syntax.ts";

type Attributes = { -readonly [Key in keyof FieldDeclaration]?: FieldDeclaration[Key] };

const ITEM_WORDS: readonly string[] = ["field", "signal", "unused", "jump", "fetch"];

export function parseStore(parser: Parser): StoreDeclaration {
  const name = parseNewName(parser);
  const size = parseSize(parser);
  const type = parseOptionalType(parser);
  parser.expect("at", "say what addresses the store: 'at mpc', or 'at (opcode, step)'");
  const addressedByState = parser.accept("(");
  const address = addressedByState
    ? parseBracketed(parser, ")", () => parseAddressLine(parser))
    : [{ name: undefined, value: parseChoice(parser) }];
  const delays = parseDelays(parser);
  if (address.length === 0) fail(name, "this store has no address lines");

  const fields: FieldDeclaration[] = [];
  const jumps: JumpDeclaration[] = [];
  let fetch: Expression | undefined;
  parser.block(() => {
    const first = parser.peek();
    if (parser.accept("field")) fields.push(parseField(parser));
    else if (parser.accept("signal")) for (const signal of parseSignals(parser)) fields.push(signal);
    else if (parser.accept("unused")) fields.push({ kind: "unused", name: first, type: parseType(parser) });
    else if (parser.accept("jump")) jumps.push(parseJump(parser, first));
    else if (parser.accept("fetch")) {
      if (fetch) fail(first, "this store already has a 'fetch'");
      fetch = parseExpression(parser);
    } else parser.unexpected("a field, signal or jump", suggestion(first.text, ITEM_WORDS));
  });
  return { kind: "store", name, size, type, address, addressedByState, fields, jumps, fetch, ...delays };
}

function parseAddressLine(parser: Parser): StoreDeclaration["address"][number] {
  if (parser.peek(1).text === "=") return { name: parser.expectName(), value: parseValue(parser) };
  const value = parseExpression(parser);
  return { name: value.kind === "name" ? value.name : undefined, value };
}

function parseField(parser: Parser): FieldDeclaration {
  const name = parseNewName(parser);
  const type = parseOptionalType(parser);
  const attributes = parseAttributes(parser);
  if (!type && !attributes.at) fail(name, "this field has no width", { hint: "write ': u4', or its bits: 'at 7:4'" });
  const values = parser.at("{") ? parseBracedList(parser, () => parseOptionalBinding(parser)) : [];
  return { kind: "field", name, type, values, ...attributes };
}

function parseSignals(parser: Parser): FieldDeclaration[] {
  const group = parser.peek(1).text === "{" ? parseNewName(parser) : undefined;
  const name = (): Token => parseNewName(parser);
  const names = group ? parseBracedList(parser, name) : parser.commaList(name);
  const attributes = parseAttributes(parser);
  if (attributes.at && names.length > 1) fail(names[1], "'at' places one signal", { hint: "declare each by itself" });
  return names.map((each) => ({ kind: "signal", name: each, group, ...attributes }));
}

function parseAttributes(parser: Parser): Attributes {
  const attributes: Attributes = {};
  for (;;) {
    if (parser.accept("at")) {
      attributes.at = parser.commaList(() => {
        const high = parseExpression(parser);
        return { high, low: parser.accept(":") ? parseExpression(parser) : high };
      });
    } else if (parser.accept("active")) {
      attributes.activeLow = parser.accept("low");
      if (!attributes.activeLow && !parser.accept("high")) parser.unexpected("'low' or 'high'");
    } else if (parser.accept("default")) attributes.default = parseExpression(parser);
    else if (parser.accept("when")) attributes.when = parser.commaList(() => parseSetting(parser));
    else if (parser.accept("computed")) attributes.computed = parseExpression(parser);
    else return attributes;
  }
}

/** `FIELD = value`, or a signal by itself, whose name may have its group in front. */
function parseSetting(parser: Parser): OptionalBinding {
  if (parser.peek(1).text !== ".") return parseOptionalBinding(parser);
  const group = parser.expectName();
  parser.next();
  const { name, value } = parseOptionalBinding(parser);
  return { name: { ...group, text: `${group.text}.${name.text}`, end: name.end }, value };
}

function parseJump(parser: Parser, first: Token): JumpDeclaration {
  const isDefault = parser.accept("default");
  const patterns = parser.commaList(() => parsePattern(parser, parser.report));
  const span = parser.since(first);
  const hasSettings = parser.accept(":");
  if (hasSettings) parser.skipNewlines();
  const settings = hasSettings ? parser.commaList(() => parseSetting(parser)) : [];
  if (parser.peek().kind === "newline" && parser.peek(1).text === "where") parser.next();
  return {
    patterns,
    isDefault,
    settings,
    condition: parser.accept("where") ? parseExpression(parser) : undefined,
    span,
  };
}
