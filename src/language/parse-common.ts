import { fail } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";
import type { Parser } from "./parse-block.ts";
import { parseChoice, parseExpression, RESERVED_WORDS } from "./parse-expression.ts";
import type { Binding, DelayClauses, Expression, OptionalBinding, TypeName } from "./syntax.ts";

/** The name of something being declared. */
export function parseNewName(parser: Parser): Token {
  const name = parser.expectName();
  if (RESERVED_WORDS.has(name.text)) fail(name, `'${name.text}' is a reserved word`, { hint: "choose another name" });
  return name;
}

/** A colon and a type. */
export function parseType(parser: Parser): TypeName {
  parser.expect(":", "give the width after a colon, as in ': u8'");
  const name = parser.expectName("a type such as u8");
  if (!parser.accept("(")) return { name, width: undefined };
  const width = parseExpression(parser);
  parser.expect(")");
  return { name, width };
}

export function parseOptionalType(parser: Parser): TypeName | undefined {
  return parser.at(":") ? parseType(parser) : undefined;
}

export function parseSize(parser: Parser): Expression | undefined {
  if (!parser.accept("[")) return undefined;
  const size = parseExpression(parser);
  parser.expect("]");
  return size;
}

/** Only what holds state has a `setup`. */
export function parseDelays(parser: Parser, holdsState: boolean = false): DelayClauses {
  const clause = (word: string): Expression | undefined => (parser.accept(word) ? parseChoice(parser) : undefined);
  const early = holdsState ? clause("setup") : undefined;
  const after = clause("after");
  return { after, setup: early ?? (holdsState ? clause("setup") : undefined) };
}

/** An equals sign and a value. */
export function parseValue(parser: Parser): Expression {
  parser.expect("=");
  parser.skipNewlines();
  return parseExpression(parser);
}

export function parseBinding(parser: Parser): Binding {
  return { name: parseNewName(parser), value: parseValue(parser) };
}

export function parseOptionalBinding(parser: Parser): OptionalBinding {
  return { name: parser.expectName(), value: parser.at("=") ? parseValue(parser) : undefined };
}

/** A list in braces, with commas, semicolons or new lines between its items. */
export function parseBracedList<T>(parser: Parser, item: () => T): T[] {
  const items: T[] = [];
  parser.block(() => {
    do items.push(item());
    while (parser.accept(",") && parser.peek().kind !== "newline" && !parser.at("}"));
  });
  return items;
}
