import type { Report } from "./diagnostic.ts";
import type { SourceFile, Span } from "./file.ts";

export interface Token extends Span {
  /** A `bad` token has been reported already. */
  readonly kind: "name" | "number" | "string" | "symbol" | "newline" | "bad" | "end";
  readonly text: string;
}

export interface LexerOptions {
  /** A character that starts a comment, as `//` always does. */
  readonly comment?: string;
  /** The part of the file to read. */
  readonly within?: Span;
}

const PAIRS: ReadonlySet<string> = new Set(["<-", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", ":="]);
const NAME: RegExp = /[\p{L}_][\p{L}\d_]*/uy;
const NUMBER: RegExp = /\d+\.\d+|\d\w*|'(?:[^'\\\n]|\\x[\da-fA-F]{2}|\\.)'/y;
const STRING: RegExp = /"(?:[^"\\\n]|\\.)*"/y;
const LOOKALIKES: readonly (readonly [string, string])[] = [
  ["‘’′", "'"],
  ["“”„″", '"'],
  ["‐‑‒–—−", "-"],
  ["←", "<-"],
  ["×", "*"],
];

/** The tokens of each line that has any. Every language of Wilkes's own shares this lexer. */
export function* tokenLines(file: SourceFile, report: Report, options: LexerOptions = {}): Generator<Token[]> {
  const { text } = file;
  const limit = options.within?.end ?? text.length;
  let at = options.within?.start ?? 0;
  let line: Token[] = [];

  const take = (kind: Token["kind"], end: number): void => {
    line.push({ kind, text: text.slice(at, end), file, start: at, end });
    at = end;
  };
  const takeMatch = (kind: Token["kind"], pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    take(kind, pattern.lastIndex);
    return true;
  };
  const reject = (end: number, message: string, hint?: string): void => {
    if (!line.some((token) => token.kind === "bad")) report.error({ file, start: at, end }, message, { hint });
    take("bad", end);
  };
  const lineEnd = (): number => {
    const found = text.indexOf("\n", at);
    return found < 0 ? limit : Math.min(found, limit);
  };

  while (at < limit) {
    const character = text[at]!;
    if (character === " " || character === "\t") at++;
    else if (character === "\n") {
      if (line.length > 0) yield line;
      line = [];
      at++;
    } else if (character === options.comment || text.startsWith("//", at)) at = lineEnd();
    else if (text.startsWith("/*", at)) {
      const close = text.indexOf("*/", at + 2);
      if (close < 0) reject(limit, "this comment is never closed", "end it with */");
      else at = close + 2;
    } else if (character === '"') {
      if (!takeMatch("string", STRING))
        reject(lineEnd(), "this text is never closed", 'end it with " on the same line');
    } else if (takeMatch("name", NAME) || takeMatch("number", NUMBER)) continue;
    else if (character > " " && character <= "~") take("symbol", at + (PAIRS.has(text.slice(at, at + 2)) ? 2 : 1));
    else {
      const point = text.codePointAt(at)!;
      const whole = String.fromCodePoint(point);
      const plain = LOOKALIKES.find(([fancy]) => fancy.includes(whole))?.[1];
      const code = `U+${point.toString(16).toUpperCase().padStart(4, "0")}`;
      const hint = plain && `it is typographic, as from a PDF or a word processor: type ${plain} instead`;
      reject(at + whole.length, `unexpected character '${whole}' (${code})`, hint);
    }
  }
  if (line.length > 0) yield line;
}

/** All the tokens of a file, with a newline token after each line. */
export function tokenize(file: SourceFile, report: Report): Token[] {
  const tokens: Token[] = [];
  for (const line of tokenLines(file, report)) {
    for (const token of line) tokens.push(token);
    const { end } = line.at(-1)!;
    tokens.push({ kind: "newline", text: "\n", file, start: end, end });
  }
  return tokens;
}

/** Tokens as text, spaced as they were written. */
export function spell(tokens: readonly Token[]): string {
  const isWord = ({ kind }: Token): boolean => kind === "name" || kind === "number";
  let text = "";
  let last: Token | undefined;
  for (const token of tokens) {
    const joins = !last || (token.file.text.charCodeAt(token.start - 1) > 32 && !(isWord(last) && isWord(token)));
    text += joins ? token.text : ` ${token.text}`;
    last = token;
  }
  return text;
}
