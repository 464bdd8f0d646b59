import { apply, combine, constant, type Expr, registerValue, shared } from "../model/expr.ts";
import type { Bus } from "../model/machine.ts";
import { defaulter } from "../model/store.ts";
import { fail } from "../source/diagnostic.ts";
import { across } from "../source/file.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped, plural } from "../source/text.ts";
import { check, checkCondition, checkConstant, checkDelay, checkMemory, checkType, wireEntity } from "./check.ts";
import type { Entity, Scope } from "./scope.ts";
import type { BusDeclaration, Expression, StateDeclaration, ViewDeclaration } from "./syntax.ts";
import { bitsFor, delayedOf, fitted, sizedOf } from "./typed.ts";

export function checkSize(expression: Expression, scope: Scope): number {
  const size = checkConstant(expression, scope);
  const most = 2 ** LIMITS.memoryAddressBits;
  if (size < 1n || size > most) fail(expression.span, `a size must be from 1 to ${grouped(most)}, and this is ${size}`);
  return Number(size);
}

/** A register, a register file or a memory. */
export function checkState(declaration: StateDeclaration, scope: Scope): Entity {
  const name = scope.prefix + declaration.name.text;
  const { width, format } = checkType(declaration.type, scope);
  const size = declaration.size ? checkSize(declaration.size, scope) : 1;
  const extra = declaration.reset[size];
  if (extra) fail(extra.span, `too many values: '${name}' holds ${plural(size, "word")}`);
  const contents = declaration.reset.map((value) =>
    bitsFor(checkConstant(value, scope), width, value.span, `'${name}'`),
  );
  const [after, setup] = [declaration.after, declaration.setup].map((time) => checkDelay(time, scope)?.picoseconds);
  if (declaration.size) {
    return {
      kind: "memory",
      memory: { name, kind: declaration.kind === "reg" ? "file" : "memory", width, size, contents, after, setup },
    };
  }
  const register = { name, width, reset: contents[0] ?? (format ? defaulter(format)(0n, 0n) : 0n), after, setup };
  const typed = { ...sizedOf(registerValue(register)), format, places: [{ register, low: 0, width }] };
  return { kind: "value", typed, register };
}

export function checkView(declaration: ViewDeclaration, scope: Scope): Entity {
  const base = checkMemory(declaration.base, scope);
  const { width } = checkType(declaration.type, scope);
  if (base.view)
    fail(declaration.base.span, `'${base.name}' is a view itself`, { hint: `view '${base.view.base.name}'` });
  if (![8, 16, 32].includes(width) || ![16, 32, 64].includes(base.width) || width >= base.width) {
    fail(declaration.type.name, `a view cannot cut ${base.width}-bit words into ${width}-bit ones`, {
      hint: "declare the memory with the wider words (16, 32 or 64 bits), and the view with the narrower (8, 16 or 32)",
    });
  }
  const name = scope.prefix + declaration.name.text;
  const size = (base.size * base.width) / width;
  const view = { base, bigEndian: declaration.bigEndian };
  return { kind: "memory", memory: { ...base, name, kind: "memory", width, size, contents: [], view } };
}

/** The OR of whatever drives the bus; with no driver, its `else` value or 0. */
export function checkBus({ name, type, drivers: written, idle, after }: BusDeclaration, scope: Scope): Entity {
  const { width, format } = checkType(type, scope);
  const zero = constant(0n, width);
  const onBus = (value: Expression): Expr => fitted(check(value, scope), width, value.span, `'${name.text}'`);
  const drivers = written.flatMap(
    ({ value, condition }): Bus["drivers"] =>
      scope.elaboration.report.attempt(() => {
        const enable = condition ? shared(checkCondition(condition, scope)) : constant(1n, 1);
        return [{ enable, value: onBus(value), span: across(value.span, (condition ?? value).span) }];
      }) ?? [],
  );
  const driven = combine("or", [zero, ...drivers.map(({ enable, value }) => apply("mux", enable, value, zero))]);
  const isDriven = combine("or", [constant(0n, 1), ...drivers.map(({ enable }) => enable)]);
  const typed = delayedOf(
    sizedOf(idle ? apply("mux", isDriven, driven, onBus(idle)) : driven),
    after && { ...checkDelay(after, scope)!, span: name },
  );
  const entity = wireEntity(name, { width, format }, { typed, span: name }, scope.prefix);
  return { ...entity, bus: { wire: entity.wire, drivers, floats: !idle } };
}
