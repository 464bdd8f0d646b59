import { parseWholeExpression } from "../language/parse-expression.ts";
import type { Expression } from "../language/syntax.ts";
import type { Instruction, InstructionSet } from "../model/instructions.ts";
import { fillPattern, holesOf } from "../model/pattern.ts";
import type { Span } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { type Match, PatternSet } from "./patterns.ts";

export interface Candidate {
  readonly instruction: Instruction;
  readonly operands: readonly Expression[];
}

const MOST_NAMES_SHOWN: number = 8;

export function numberAt(value: bigint, span: Span): Expression {
  return { kind: "number", value, wild: 0n, width: undefined, span };
}

/** Finds the instructions that a line may mean. */
export class InstructionMatcher {
  private readonly patterns: PatternSet<Instruction> = new PatternSet(true);

  constructor(private readonly set: InstructionSet) {
    for (const instruction of set.instructions) {
      this.patterns.add(instruction.pattern, instruction, ({ name }) => {
        const names = instruction.operands.find((operand) => operand.name === name.text)!.names;
        return names && new Set(names.keys());
      });
    }
  }

  /** The most specific first. A less specific pattern counts only if it reads the same text as numbers. */
  candidates(tokens: readonly Token[]): Candidate[] {
    const numbers = ({ owner, operands }: Match<Instruction>): string =>
      operands
        .flatMap((each, at) => (owner.operands[at]!.names ? [] : [`${tokens.indexOf(each[0]!)}+${each.length}`]))
        .join();
    const best = this.patterns.match(tokens, 0, true);
    const others = this.patterns.match(tokens, 0, true, true).slice(best.length);
    return [...best, ...others.filter((match) => numbers(match) === numbers(best[0]!))].map(candidateOf);
  }

  /** How the instructions with this mnemonic are written. */
  formsOf(mnemonic: Token): string[] {
    return this.patterns.startingWith(mnemonic).map((pattern) => {
      const { operands } = this.set.instructions.find((each) => each.pattern === pattern)!;
      return fillPattern(pattern, (hole) => {
        const names = [...(operands[holesOf(pattern).indexOf(hole)]!.names?.keys() ?? [])];
        return names.length > 0 && names.length <= MOST_NAMES_SHOWN ? names.join("|") : hole.name.text;
      });
    });
  }
}

function candidateOf({ owner, operands }: Match<Instruction>): Candidate {
  const values = operands.map((tokens, index) => {
    const named = [...(owner.operands[index]!.names ?? [])].find(
      ([name]) => name.toUpperCase() === tokens[0]!.text.toUpperCase(),
    );
    return named ? numberAt(named[1], tokens[0]!) : parseWholeExpression(tokens, tokens[0]!);
  });
  return { instruction: owner, operands: values };
}
