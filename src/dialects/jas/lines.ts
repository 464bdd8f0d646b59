import { fail } from "../../source/diagnostic.ts";
import type { SourceFile } from "../../source/file.ts";
import type { Token } from "../../source/lexer.ts";

/** A comment, a line end, a character (whose closing quote is optional), punctuation, or a word. */
const TOKEN: RegExp = /\/\/.*|\n|=?'(?:\\[nrt0](?=')|.)'?|[(),:]|(?:[^\s(),:/]|\/(?!\/))+/g;
const ESCAPES: Readonly<Record<string, number>> = { n: 10, r: 13, t: 9, 0: 0 };

/** The words of each line of a JAS file or an ijvm.conf. */
export function* wordLines(file: SourceFile): Generator<Token[]> {
  let line: Token[] = [];
  for (const { 0: text, index: start } of file.text.matchAll(TOKEN)) {
    if (text === "\n") {
      if (line.length > 0) yield line;
      line = [];
    } else if (!text.startsWith("//")) {
      line.push({ kind: "(),:".includes(text) ? "symbol" : "name", text, file, start, end: start + text.length });
    }
  }
  if (line.length > 0) yield line;
}

/** Names and mnemonics are the same in either case. */
export function keyOf(token: Token): string {
  return token.text.toLowerCase();
}

export function looksLikeNumber(token: Token): boolean {
  return /^[-+#'\d]/.test(token.text);
}

/** Decimal, `0x` or `#` hexadecimal, octal with a leading 0, or `'c`. */
export function numberOf(token: Token, text: string = token.text): number {
  if (text.startsWith("'") && text.length > 1) return text.length > 3 ? ESCAPES[text[2]!]! : text.charCodeAt(1);
  const [, sign, hexadecimal, octal, decimal] =
    /^([-+]?)(?:(?:0x|#)([\da-f]+)|(0[0-7]*)|([1-9]\d*))$/i.exec(text) ?? [];
  if (sign === undefined) {
    const typographic = /[‘’–—−]/.test(text) ? "it has a typographic quote or dash: type ' or - instead" : undefined;
    fail(token, `'${text}' is not a number`, { hint: typographic ?? "write 42, 0x2A, #2A, 052 (octal) or '*" });
  }
  const size = Number.parseInt(hexadecimal ?? octal ?? decimal!, hexadecimal ? 16 : octal ? 8 : 10);
  return sign === "-" ? -size : size;
}
