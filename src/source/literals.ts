import { fail } from "./diagnostic.ts";
import type { Span } from "./file.ts";
import type { Token } from "./lexer.ts";
import { LIMITS } from "./limits.ts";

export interface Literal {
  readonly value: bigint;
  /** The bits written as x, which match anything. */
  readonly wild: bigint;
  /** As many bits as its digits show; undefined for a decimal. */
  readonly width: number | undefined;
}

const RADIXES: Readonly<Record<string, { bits: number; digits: RegExp; top: string }>> = {
  "0b": { bits: 1, digits: /^[01x]+$/, top: "1" },
  "0o": { bits: 3, digits: /^[0-7x]+$/, top: "7" },
  "0x": { bits: 4, digits: /^[\da-fx]+$/, top: "f" },
};
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", 0: "\0" };

export function parseLiteral(token: Token): Literal {
  if (token.text.startsWith("'")) {
    return { value: BigInt(stringValue(token).codePointAt(0)!), wild: 0n, width: 8 };
  }
  if (token.text.length > 2 * LIMITS.width) fail(token, `a number may have at most ${LIMITS.width} bits`);
  const text = token.text.replaceAll("_", "").toLowerCase();
  if (/^\d+$/.test(text)) return { value: BigInt(text), wild: 0n, width: undefined };

  const prefix = text.slice(0, 2);
  const digits = text.slice(2);
  const radix = RADIXES[prefix];
  if (!radix?.digits.test(digits)) {
    fail(token, `'${token.text}' is not a whole number`, { hint: "write 42, 0x2A, 0o52, 0b101010 or '*'" });
  }
  return {
    value: BigInt(prefix + digits.replaceAll("x", "0")),
    wild: digits.includes("x") ? BigInt(prefix + digits.replace(/./g, (d) => (d === "x" ? radix.top : "0"))) : 0n,
    width: digits.length * radix.bits,
  };
}

export function unescapeText(text: string): string {
  return text.replace(/\\(x[\da-fA-F]{2}|.)/g, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

export function stringValue(token: Token): string {
  return unescapeText(token.text.slice(1, -1));
}

/** A file name in quotes. A backslash there separates folders and escapes nothing. */
export function pathValue(token: Token): string {
  return token.text.slice(1, -1).replaceAll("\\", "/");
}

/** What lies between a string's quotes. */
export function insideQuotes(token: Token): Span {
  return { file: token.file, start: token.start + 1, end: token.end - 1 };
}
