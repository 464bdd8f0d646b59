import type { Hole, Pattern } from "../model/pattern.ts";
import { Cursor } from "../source/cursor.ts";
import { fail, type Report } from "../source/diagnostic.ts";
import { type Token, tokenLines } from "../source/lexer.ts";
import { insideQuotes } from "../source/literals.ts";

const MOST_ELEMENTS: number = 64;

/** A quoted pattern such as "LDA {address: u4}". */
export function parsePattern(outer: Cursor, report: Report): Pattern {
  const quoted = outer.expectKind("string", "a pattern in double quotes");
  const [tokens = []] = tokenLines(quoted.file, report, { within: insideQuotes(quoted) });
  const cursor = new Cursor(tokens, quoted);
  const elements: (Token | Hole)[] = [];
  const names = new Set<string>();
  while (!cursor.done) {
    const first = cursor.next();
    if (first.text !== "{") {
      elements.push(first);
      continue;
    }
    const name = cursor.expectName("the operand's name");
    if (names.has(name.text)) fail(name, `this pattern already has an operand '${name.text}'`);
    names.add(name.text);
    const type: Token[] = [];
    if (cursor.accept(":")) while (!cursor.done && !cursor.at("}")) type.push(cursor.next());
    cursor.expect("}");
    elements.push({ kind: "hole", name, type, ...cursor.since(first) });
  }
  if (elements.length === 0) fail(quoted, "this pattern is empty");
  if (elements.length > MOST_ELEMENTS) fail(quoted, `a pattern may have at most ${MOST_ELEMENTS} words and operands`);
  return { elements, span: quoted };
}
