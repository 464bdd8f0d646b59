import { totalWidth, withOffsets } from "../model/bits.ts";
import { apply, constant, type Expr, registerValue, shared, slice } from "../model/expr.ts";
import { type Action, CONSOLE_INPUT, type Phase, type ValueFormat } from "../model/machine.ts";
import { fail } from "../source/diagnostic.ts";
import { type Span, textOf } from "../source/file.ts";
import { check, matchTable, withinMemory } from "./check.ts";
import type { Scope } from "./scope.ts";
import { type Block, type Expression, isConsole, type MessagePart, type Statement } from "./syntax.ts";
import { conditionOf, fitted, sizedOf, type Typed } from "./typed.ts";

const ALWAYS: Expr = constant(1n, 1);
const FORMATS: readonly string[] = ["d", "s", "x", "o", "b", "c"];

/** Gathers the statements of every `cycle` block into phases. Statements outside a phase come first. */
export class CycleBuilder {
  private readonly byName: Map<string, Phase> = new Map([["", { name: "", transfers: [], actions: [] }]]);

  get phases(): Phase[] {
    return [...this.byName.values()].filter((phase) => phase.transfers.length + phase.actions.length > 0);
  }

  add(body: Block, scope: Scope): void {
    const late = body.find((each, index) => each.kind !== "phase" && body[index - 1]?.kind === "phase");
    if (late) {
      scope.elaboration.report.error(late.span, "this stands after a phase, but would happen before it", {
        hint: "move it into a phase, or above the first one",
      });
    }
    this.block(body, scope, this.byName.get("")!, ALWAYS);
  }

  private block(body: Block, scope: Scope, phase: Phase, guard: Expr): void {
    for (const statement of body)
      scope.elaboration.report.attempt(() => this.statement(statement, scope, phase, guard));
  }

  private statement(statement: Statement, scope: Scope, phase: Phase, guard: Expr): void {
    const { span } = statement;
    const under = (condition: Expr, body: Block): void =>
      this.block(body, scope, phase, shared(guard === ALWAYS ? condition : apply("and", guard, condition)));
    switch (statement.kind) {
      case "if": {
        const typed = check(statement.condition, scope);
        if (typed.constant !== undefined)
          this.block(typed.constant ? statement.yes : statement.no, scope, phase, guard);
        else {
          const condition = shared(conditionOf(typed, statement.condition.span));
          under(condition, statement.yes);
          under(apply("not", condition), statement.no);
        }
        break;
      }
      case "match": {
        const table = matchTable(statement.subject, statement.arms, scope);
        for (const [index, arm] of statement.arms.entries()) under(table.chosen(index), arm.body);
        break;
      }
      case "phase": {
        const { text: name } = statement.name;
        if (phase.name) fail(span, "a phase cannot stand inside another");
        if (guard !== ALWAYS) fail(span, "a phase cannot be conditional", { hint: "put the 'if' inside the phase" });
        if (!this.byName.has(name)) this.byName.set(name, { name, transfers: [], actions: [] });
        this.block(statement.body, scope, this.byName.get(name)!, guard);
        break;
      }
      case "halt":
        phase.actions.push({ kind: "halt", guard, values: [], message: [], span });
        break;
      case "print":
      case "fail":
        phase.actions.push({ kind: statement.kind, guard, span, ...checkMessage(statement.message, scope) });
        break;
      case "transfer": {
        const fromConsole = isConsole(statement.value);
        const value = fromConsole ? sizedOf(registerValue(CONSOLE_INPUT)) : check(statement.value, scope);
        if (fromConsole) phase.actions.push({ kind: "take", guard, values: [], message: [], span });
        for (const target of statement.targets) transfer(target, value, statement, scope, phase, guard);
      }
    }
  }
}

function transfer(
  target: Expression,
  value: Typed,
  { span, value: source }: { readonly span: Span; readonly value: Expression },
  scope: Scope,
  phase: Phase,
  guard: Expr,
): void {
  if (isConsole(target)) {
    phase.actions.push({
      kind: "send",
      guard,
      values: [fitted(value, 8, source.span, "the console")],
      message: [],
      span,
    });
    return;
  }
  const name = `'${textOf(target.span)}'`;
  const { places } = check(target, scope);
  if (!places) {
    fail(target.span, `${name} cannot be written`, {
      hint: "a destination is a register, a word of memory, or bits of one",
    });
  }
  const bits = shared(fitted(value, totalWidth(places), source.span, name));
  for (const [place, low] of withOffsets(places)) {
    const exists = "memory" in place ? withinMemory(place.memory, place.index) : undefined;
    const enabled = exists ? apply("and", guard, exists) : guard;
    phase.transfers.push({ guard: enabled, place, value: slice(bits, low, place.width), span });
  }
}

function checkMessage(parts: readonly MessagePart[], scope: Scope): Pick<Action, "values" | "message"> {
  const values: Expr[] = [];
  const message = parts.map((part) => {
    if (typeof part === "string") return part;
    const typed = check(part.value, scope);
    values.push(fitted(typed, typed.width, part.value.span, "a message"));
    const format = part.format?.text ?? (typed.signed ? "s" : "d");
    if (!FORMATS.includes(format)) {
      fail(part.format, `'${format}' is not a format`, { hint: "use d, s (signed), x, o, b or c (character)" });
    }
    return { format: format as ValueFormat };
  });
  return { values, message };
}
