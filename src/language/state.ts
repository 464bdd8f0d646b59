import { apply, combine, constant, type Expr, registerValue, shared } from "../model/expr.ts";
import { defaulter } from "../model/store.ts";
import { fail } from "../source/diagnostic.ts";
import { LIMITS } from "../source/limits.ts";
import { grouped, plural } from "../source/text.ts";
import { check, checkCondition, checkConstant, checkMemory, checkType, wireEntity } from "./check.ts";
import type { Entity, Scope } from "./scope.ts";
import type { BusDeclaration, Expression, StateDeclaration, ViewDeclaration } from "./syntax.ts";
import { bitsFor, fitted, sizedOf } from "./typed.ts";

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
  if (declaration.size) {
    return {
      kind: "memory",
      memory: { name, kind: declaration.kind === "reg" ? "file" : "memory", width, size, contents },
    };
  }
  const register = { name, width, reset: contents[0] ?? (format ? defaulter(format)(0n, 0n) : 0n) };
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
  return { kind: "memory", memory: { name, kind: "memory", width, size, contents: [], view } };
}

/** The OR of whatever drives the bus; with no driver, its `else` value or 0. */
export function checkBus({ name, type, drivers, idle }: BusDeclaration, scope: Scope): Entity {
  const { width, format } = checkType(type, scope);
  const zero = constant(0n, width);
  const onBus = (value: Expression): Expr => fitted(check(value, scope), width, value.span, `'${name.text}'`);
  const enables: Expr[] = [constant(0n, 1)];
  const values: Expr[] = [zero];
  for (const driver of drivers) {
    scope.elaboration.report.attempt(() => {
      const enable = driver.condition ? shared(checkCondition(driver.condition, scope)) : constant(1n, 1);
      values.push(apply("mux", enable, onBus(driver.value), zero));
      enables.push(enable);
    });
  }
  const driven = combine("or", values);
  const value = idle ? apply("mux", combine("or", enables), driven, onBus(idle)) : driven;
  return wireEntity(name, { width, format }, { typed: sizedOf(value), span: name }, scope.prefix);
}
