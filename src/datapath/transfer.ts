import { check, checkCondition, withinMemory } from "../language/check.ts";
import { Parser } from "../language/parse-block.ts";
import { parseChoice } from "../language/parse-expression.ts";
import type { Scope } from "../language/scope.ts";
import { isConsole } from "../language/syntax.ts";
import { fitted, sizedOf, type Typed } from "../language/typed.ts";
import { totalWidth } from "../model/bits.ts";
import { apply, constant, type Expr, registerValue, type Wire } from "../model/expr.ts";
import { CONSOLE_INPUT, type Model, type Place } from "../model/machine.ts";
import { fail } from "../source/diagnostic.ts";
import { type Span, textOf } from "../source/file.ts";
import { spell, type Token } from "../source/lexer.ts";
import type { Datapath } from "./datapath.ts";

/** A wire as a destination asks only that it carry the value, as for a branch to test. */
export type Destination = Place | { readonly wire: Wire } | { readonly console: true };

/** One value for one destination, in terms of the state as the cycle starts. */
export interface Assignment {
  readonly to: Destination;
  readonly name: string;
  readonly value: Expr;
  readonly guard: Expr;
  /** The whole transfer that it is part of. */
  readonly text: string;
  readonly span: Span;
}

const ALWAYS: Expr = constant(1n, 1);

/** Checks `a, b <- value if condition`. `settle` gives an expression of the description its meaning in this word. */
export function checkTransfer(
  tokens: readonly Token[],
  span: Span,
  scope: Scope,
  { build, model, roles }: Datapath,
  settle: (expr: Expr) => Expr,
): Assignment[] {
  const isRequest = (name: string): boolean =>
    roles.requests.size > 0 && [...roles.requests.keys()].some((each) => each.name === name);
  const parser = new Parser(tokens, scope.elaboration.report);
  const targets = parser.commaList(() => parseChoice(parser));
  parser.expect("<-", "a transfer is written: destination <- value");
  const source = parseChoice(parser);
  const condition = parser.accept("if") ? checkCondition(parseChoice(parser), scope) : ALWAYS;
  parser.expectEnd("items are separated by commas");

  const request = tokens.slice(tokens.findIndex(({ text }) => text === "<-")).find(({ text }) => isRequest(text));
  if (request) fail(request, `'${request.text}' belongs to the control unit, so a transfer cannot read it`);

  const typed: Typed = isConsole(source) ? sizedOf(registerValue(CONSOLE_INPUT)) : check(source, scope);
  const text = spell(tokens);
  const guard = settle(condition);
  const assignments: Assignment[] = [];
  for (const target of targets) {
    const name = textOf(target.span);
    const valueAt = (width: number): Expr => settle(fitted(typed, width, source.span, `'${name}'`));
    const checked = isConsole(target) ? undefined : check(target, scope);
    if (!checked?.places) {
      const to = checked
        ? { wire: wireNamed(checked, target.span, model, condition === ALWAYS) }
        : { console: true as const };
      assignments.push({ to, name, value: valueAt(checked?.width ?? CONSOLE_INPUT.width), guard, text, span });
      continue;
    }
    let below = totalWidth(checked.places);
    const whole = valueAt(below);
    for (const place of checked.places) {
      const { low, width } = place;
      below -= width;
      const exists = "memory" in place ? withinMemory(place.memory, place.index) : undefined;
      const to = "memory" in place ? { memory: place.memory, index: settle(place.index), low, width } : place;
      const value = build.slice(whole, below, width);
      assignments.push({
        to,
        name,
        value,
        guard: exists ? settle(apply("and", condition, exists)) : guard,
        text,
        span,
      });
    }
  }
  return assignments;
}

function wireNamed(checked: Typed, span: Span, { wires }: Model, isUnconditional: boolean): Wire {
  const built = checked.build(checked.width);
  if (built.op === "wire" && wires.includes(built.wire) && isUnconditional) return built.wire;
  return fail(span, `'${textOf(span)}' cannot be written`, {
    hint: checked.field
      ? `to set a field, write: ${textOf(span)} = …`
      : "a destination is a register, a word of memory, bits of either, or, with no 'if', a whole wire",
  });
}
