import { loadProgram } from "../api/assembly.ts";
import { assembleProgram } from "../assemble/program-assemble.ts";
import { check, checkCondition, checkConstant } from "../language/check.ts";
import { scopeWithin } from "../language/elaborate.ts";
import type { Scope } from "../language/scope.ts";
import type { Expression } from "../language/syntax.ts";
import { fitted, numberOf, sizedOf } from "../language/typed.ts";
import { totalWidth } from "../model/bits.ts";
import { apply, combine, constant, type Expr, registerValue } from "../model/expr.ts";
import type { Image } from "../model/image.ts";
import { diagnostic, fail, Report, WilkesError } from "../source/diagnostic.ts";
import { type Span, textOf } from "../source/file.ts";
import { readBytes } from "../source/files.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { pathValue } from "../source/literals.ts";
import { failUnknown } from "../source/suggest.ts";
import { grouped, hex, plural } from "../source/text.ts";
import type { RunEnd, Step, Test } from "./parse.ts";
import { LAST_RUN, type Session } from "./session.ts";
import type { Subject } from "./subject.ts";

/** A step that is ready to run. It throws a `WilkesError` if the test fails. */
export type Action = (session: Session) => void;

const USUAL_LIMIT: number = 100_000;
const LONGEST_QUOTE: number = 200;

/** Checks the names in a test's steps, and gives each its action. */
export class StepCompiler {
  private readonly scope: Scope;
  private readonly programLabels: Map<string, number> = new Map();
  private readonly report: Report = new Report();

  constructor(private readonly subject: Subject) {
    this.scope = scopeWithin(subject.machine.model, this.report);
  }

  compile({ steps, span }: Test): Action[] {
    // A label may be used above the program that defines it.
    const loads = new Map(steps.map((step) => [step, this.program(step)]));
    const name = (text: string): Token => ({ ...span, kind: "name", text });
    this.scope.defineValue(name("cycles"), sizedOf(registerValue(LAST_RUN)));
    const microLabels = this.subject.microcode?.segments.flatMap(({ labels }) => Object.entries(labels)) ?? [];
    for (const [label, address] of [...this.programLabels, ...microLabels]) {
      if (!this.scope.has(label)) this.scope.defineValue(name(label), numberOf(BigInt(address)));
    }
    return steps.map((step, index) => loads.get(step) ?? this.action(step, steps[index + 1]));
  }

  private program(step: Step): Action | undefined {
    const { machine } = this.subject;
    const { model, files } = machine;
    let image: Image;
    let labels: Iterable<readonly [string, number]>;
    if (step.kind === "program")
      ({ image, labels } = assembleProgram(
        model,
        (source) => source.readLines(step.lines.values()),
        files,
        this.report,
      ));
    else if (step.kind === "load") {
      const path = files.resolve(pathValue(step.path), step.path.file.path);
      readBytes(files, path, step.path);
      const program = loadProgram(machine, path);
      [image, labels] = [program.image, Object.entries(program.labels)];
    } else return undefined;
    for (const [label, address] of labels) this.programLabels.set(label, address);
    return ({ simulation }) => simulation.load(model.instructions!.memory.name, image);
  }

  private action(step: Step, next: Step | undefined): Action {
    const { scope } = this;
    const { span } = step;
    switch (step.kind) {
      case "set": {
        const name = `'${textOf(step.target.span)}'`;
        const places =
          check(step.target, scope).places ??
          fail(step.target.span, `${name} cannot be set`, { hint: "set a register, a word of memory, or bits of one" });
        const value = fitted(check(step.value, scope), totalWidth(places), step.value.span, name);
        return (session) => session.write(places, session.value(value));
      }
      case "input":
        return ({ simulation }) => simulation.input(step.bytes);
      case "run":
        return this.run(step.end, step.within, span, next?.kind);
      case "output":
        return ({ output }) => {
          if (output !== step.text) fail(span, `expected the output ${quoted(step.text)}, but it is ${quoted(output)}`);
        };
      case "halt":
        return ({ stop }) => stop === "halt" || fail(span, "expected the machine to have halted, but it has not");
      case "fault":
        return ({ simulation: { fault } }) => {
          if (!fault?.message.includes(step.text)) {
            fail(
              span,
              fault ? `expected another fault than this: ${fault.message}` : "expected a fault, but there was none",
            );
          }
        };
      default:
        return this.expect((step as Step & { kind: "expect" }).condition);
    }
  }

  private expect(expression: Expression): Action {
    const condition = checkCondition(expression, this.scope);
    const shown = operandsOf(expression).flatMap((operand) => {
      const typed = check(operand, this.scope);
      return typed.constant === undefined
        ? [{ text: textOf(operand.span), typed, value: typed.build(typed.width) }]
        : [];
    });
    const isNegative = operandsOf(expression).some((operand) => (check(operand, this.scope).constant ?? 0n) < 0n);
    const hint =
      isNegative && shown.some(({ typed }) => !typed.signed) ? "values are unsigned: compare signed(…)" : undefined;
    return (session) => {
      if (session.value(condition)) return;
      const facts = shown.map(({ text, typed, value }) => {
        const bits = session.value(value);
        const decimal = typed.signed ? BigInt.asIntN(value.width, bits) : bits;
        return `${text} is ${decimal}${bits > 9n && text !== "cycles" ? ` (${hex(bits, value.width)})` : ""}`;
      });
      fail(
        expression.span,
        `expected ${textOf(expression.span)}, but ${[...new Set(facts)].join(" and ") || "it is false"}`,
        { hint },
      );
    };
  }

  private run(end: RunEnd, within: Expression | undefined, span: Span, next: Step["kind"] | undefined): Action {
    const count = "count" in end && end.count ? this.count(end.count) : 1;
    const most = within ? this.count(within) : end.kind === "cycles" ? count : USUAL_LIMIT;
    const limit = end.kind === "cycles" ? Math.min(count, most) : most;
    const goal = this.goalOf(end, span);
    return (session) => {
      const { simulation } = session;
      if (session.isStopped) fail(span, "the machine has stopped already");
      const isThere = (): boolean => session.value(goal!) === 1n;
      // Whatever the machine does before its first instruction is not part of that instruction.
      const { isAtReset } = session;
      if (isAtReset && end.kind === "label" && isThere()) return;
      const hasStarted = end.kind !== "instructions" || !isAtReset || isThere() || session.run(USUAL_LIMIT, isThere);
      session.runStart = simulation.cycles;
      let left = count;
      const isDone = (): boolean =>
        (isThere() || (end.kind === "instructions" && session.stop === "halt")) && --left === 0;
      const arrived = hasStarted && session.run(limit, goal && isDone);
      const spent = simulation.cycles - session.runStart;
      const { fault } = simulation;
      if (fault && next !== "fault") {
        const notes = [{ message: "raised here", location: fault.location }, ...fault.notes];
        throw new WilkesError([{ ...diagnostic("error", span, `the machine faulted: ${fault.message}`), notes }]);
      }
      const isComplete = end.kind === "halt" ? session.isStopped : end.kind === "cycles" ? spent === count : arrived;
      if (isComplete || fault || (session.isStopped && next === "halt")) return;
      if (session.isStopped) fail(span, `the machine halted first, after ${plural(spent, "cycle")}`);
      fail(span, `this had not ${end.kind === "halt" ? "halted" : "finished"} after ${plural(limit, "cycle")}`, {
        hint: within ? undefined : "if it needs longer, add: within N cycles",
      });
    };
  }

  /** What is true where the run ends. */
  private goalOf(end: RunEnd, span: Span): Expr | undefined {
    const { boundary, pc, microcode, machine } = this.subject;
    if (end.kind === "condition") return checkCondition(end.condition, this.scope);
    if (end.kind !== "label" && end.kind !== "instructions") return undefined;
    const start = (): Expr =>
      boundary ??
      fail(span, "this microcode has no dispatch, so its instructions cannot be told apart", {
        hint: "use 'run to LABEL' or 'run until …'",
      });
    if (end.kind !== "label") return start();

    const { name } = end;
    const equals = (expr: Expr, value: number): Expr => apply("eq", expr, constant(BigInt(value), expr.width));
    const target = this.programLabels.get(name.text);
    if (target !== undefined) {
      const counter =
        pc ??
        fail(name, "this machine has no register or alias named pc", {
          hint: `write: run until REGISTER == ${name.text}`,
        });
      return apply("and", start(), equals(counter, target));
    }
    const word = [...(microcode?.linked?.addresses ?? [])].find(([{ labels }]) =>
      labels.some(({ text }) => text === name.text),
    );
    if (word)
      return combine(
        "or",
        word[1].map((address) => equals(machine.model.stores[0]!.address, address)),
      );
    return failUnknown(name, "label", name.text, [
      ...this.programLabels.keys(),
      ...Object.keys(microcode?.labels ?? {}),
    ]);
  }

  private count(expression: Expression): number {
    const count = checkConstant(expression, this.scope);
    if (count < 1n || count > LIMITS.testCycles)
      fail(expression.span, `a count must be from 1 to ${grouped(LIMITS.testCycles)}`);
    return Number(count);
  }
}

/** The values that a condition compares. */
function operandsOf(expression: Expression): Expression[] {
  if (expression.kind === "unary" && expression.operator.text === "!") return operandsOf(expression.operand);
  if (expression.kind !== "binary" || !/^(&&|\|\||[=!]=|[<>]=?)$/.test(expression.operator.text)) return [expression];
  return [expression.left, expression.right].flatMap(operandsOf);
}

function quoted(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);
}
