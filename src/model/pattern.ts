import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";

/** The written form of a macro, jump or instruction: fixed tokens, and holes for its operands. */
export interface Pattern {
  readonly elements: readonly (Token | Hole)[];
  readonly span: Span;
}

export interface Hole extends Span {
  readonly kind: "hole";
  readonly name: Token;
  /** What follows the colon, which each user of patterns reads in its own way. */
  readonly type: readonly Token[];
}

export function holesOf(pattern: Pattern): Hole[] {
  return pattern.elements.filter((element) => element.kind === "hole");
}

/** The pattern as it was written, with text in each hole. */
export function fillPattern(pattern: Pattern, fill: (hole: Hole) => string): string {
  return pattern.elements
    .map((element, index) => {
      const gap = index > 0 && element.start > pattern.elements[index - 1]!.end ? " " : "";
      return gap + (element.kind === "hole" ? fill(element) : element.text);
    })
    .join("");
}
