import { abandon, fail, refuse } from "./diagnostic.ts";
import { across, type Span } from "./file.ts";
import type { Token } from "./lexer.ts";
import { LIMITS } from "./limits.ts";

/** A position in a list of tokens, with the moves that every parser makes. */
export class Cursor {
  position: number = 0;
  private depth: number = 0;
  private readonly end: Token;

  /** `anchor` is where errors point when there are no tokens. */
  constructor(
    readonly tokens: readonly Token[],
    anchor: Span = tokens[0]!,
  ) {
    const { file, end } = tokens.at(-1) ?? anchor;
    this.end = { kind: "end", text: "", file, start: end, end };
  }

  get done(): boolean {
    return this.position >= this.tokens.length;
  }

  peek(ahead: number = 0): Token {
    return this.tokens[this.position + ahead] ?? this.end;
  }

  next(): Token {
    return this.tokens[this.position++] ?? this.end;
  }

  at(text: string): boolean {
    return this.peek().text === text;
  }

  accept(text: string): boolean {
    if (!this.at(text)) return false;
    this.position++;
    return true;
  }

  expect(text: string, hint?: string): Token {
    return this.at(text) ? this.next() : this.unexpected(`'${text}'`, hint);
  }

  expectKind(kind: Token["kind"], what: string, hint?: string): Token {
    return this.peek().kind === kind ? this.next() : this.unexpected(what, hint);
  }

  expectName(what: string = "a name"): Token {
    return this.expectKind("name", what);
  }

  expectEnd(hint?: string): void {
    if (!this.done) this.unexpected("nothing more", hint);
  }

  unexpected(expected: string, hint?: string): never {
    const token = this.peek();
    if (token.kind === "bad") abandon();
    const found = token.kind === "newline" || token.kind === "end" ? "the end of the line" : `'${token.text}'`;
    fail(token, `expected ${expected}, found ${found}`, { hint });
  }

  skipNewlines(): void {
    while (this.peek().kind === "newline") this.position++;
  }

  /** One or more items with commas between them. A line may break after a comma. */
  commaList<T>(item: () => T): T[] {
    const items = [item()];
    while (this.accept(",")) {
      this.skipNewlines();
      items.push(item());
    }
    return items;
  }

  rest(): Token[] {
    const tokens = this.tokens.slice(this.position);
    this.position = this.tokens.length;
    return tokens;
  }

  /** From `first` to the last token taken. */
  since(first: Span): Span {
    return across(first, this.tokens[this.position - 1] ?? first);
  }

  nested<T>(parse: () => T): T {
    if (this.depth >= LIMITS.nesting) refuse(this.peek(), `this is nested more than ${LIMITS.nesting} deep`);
    this.depth++;
    try {
      return parse();
    } finally {
      this.depth--;
    }
  }
}

export function spanOf(tokens: readonly Token[]): Span {
  return across(tokens[0]!, tokens.at(-1)!);
}

/** How a token changes the depth of brackets. */
export function bracketStep(token: Token): number {
  const { text } = token;
  if (text === "(" || text === "[") return 1;
  return text === ")" || text === "]" ? -1 : 0;
}

/** Cuts a list at separators that lie outside brackets. Empty pieces are dropped. */
export function splitTokens(tokens: readonly Token[], separators: readonly string[]): Token[][] {
  const pieces: Token[][] = [];
  let piece: Token[] = [];
  let depth = 0;
  for (const token of tokens) {
    depth += bracketStep(token);
    if (depth > 0 || !separators.includes(token.text)) piece.push(token);
    else if (piece.length > 0) {
      pieces.push(piece);
      piece = [];
    }
  }
  if (piece.length > 0) pieces.push(piece);
  return pieces;
}
