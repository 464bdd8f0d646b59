import { addressWidth } from "../model/bits.ts";
import {
  apply,
  constant,
  type Expr,
  type Memory,
  readValue,
  shared,
  slice,
  type Wire,
  wireValue,
} from "../model/expr.ts";
import { DURATION_WIDTH } from "../model/machine.ts";
import { type Field, namesOfType, type WordFormat } from "../model/store.ts";
import { fail, refuse } from "../source/diagnostic.ts";
import { type Span, textOf } from "../source/file.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { failUnknown, suggestion } from "../source/suggest.ts";
import { plural } from "../source/text.ts";
import { type Argument, BUILTINS, builtinNamed, widthFrom, widthInName } from "./builtins.ts";
import { bitRange, plainValue } from "./constant.ts";
import { MatchTable } from "./match.ts";
import { binaryOf, choiceOf, unaryOf } from "./operators.ts";
import { type Entity, type Instance, Scope } from "./scope.ts";
import type { Arm, Expression, ExpressionOf, TypeName, WireDeclaration } from "./syntax.ts";
import {
  concatOf,
  conditionOf,
  constantOf,
  delayedOf,
  exactly,
  fieldOf,
  fitted,
  numberOf,
  signedOf,
  sizedOf,
  sliceOf,
  type Typed,
} from "./typed.ts";

export interface Type {
  readonly width: number;
  readonly format?: WordFormat | undefined;
}

/** Resolves the names in an expression and checks its widths. `field` supplies named values. */
export function check(expression: Expression, scope: Scope, field?: Field): Typed {
  if (field && expression.kind === "name" && !scope.has(expression.name.text))
    return namedValue(field, expression.name);
  const entity = resolve(expression, scope);
  if (entity.kind === "value") return entity.typed;
  if (entity.kind === "store") return { ...sizedOf(entity.word()), format: entity.format() };
  const name = textOf(expression.span);
  const [what, hint] = {
    memory: ["a memory", `choose a word: ${name}[address]`],
    group: ["a group of signals", `choose one: ${name}.NAME`],
    function: ["a function", `call it: ${name}(…)`],
    part: ["a part", `make one with: use NAME: ${name}`],
    instance: ["a part", `choose an output: ${name}.NAME`],
  }[entity.kind];
  return fail(expression.span, `'${name}' is ${what}, not a value`, { hint });
}

export function checkCondition(expression: Expression, scope: Scope): Expr {
  return conditionOf(check(expression, scope), expression.span);
}

/** With a field, its named values come before any other meaning of a name. */
export function checkConstant(expression: Expression, scope: Scope, field?: Field): bigint {
  const named = expression.kind === "name" ? field?.values.get(expression.name.text) : undefined;
  return named ?? constantOf(check(expression, scope, field?.values.size ? field : undefined), expression.span);
}

export function checkDelay(time: Expression | undefined, scope: Scope): Wire["delay"] {
  if (!time) return undefined;
  const value = checkConstant(time, scope);
  if (time.kind === "number" && !time.isDuration && value !== 0n) {
    fail(time.span, "this time has no unit", { hint: "add one: ps, ns, us, ms or s" });
  }
  if (value < 0n || value >> BigInt(DURATION_WIDTH)) fail(time.span, "a delay must be from 0 to 1.09 seconds");
  return { picoseconds: Number(value), span: time.span };
}

export function checkType({ name, width }: TypeName, scope: Scope): Type {
  if (name.text === "u" && width) return { width: widthFrom(checkConstant(width, scope), width.span) };
  const bits = widthInName(name.text, name);
  if (bits !== undefined && !width) return { width: bits };
  const entity = scope.has(name.text) ? scope.lookUp(name) : undefined;
  if (entity?.kind === "store") return { width: entity.format().width, format: entity.format() };
  return fail(name, `'${name.text}' is not a type`, { hint: "write u8 for 8 bits, or u(width) to compute the width" });
}

export function checkMemory(expression: Expression, scope: Scope): Memory {
  const entity = resolve(expression, scope);
  return entity.kind === "memory" ? entity.memory : fail(expression.span, "expected the name of a memory");
}

export function matchTable(subject: Expression, arms: readonly Arm<unknown>[], scope: Scope): MatchTable {
  const typed = check(subject, scope);
  return new MatchTable(typed, arms, (pattern) => checkConstant(pattern, scope, typed.field));
}

/** Gives a value a name, and a type if one is stated. */
export function wireEntity(
  name: Token,
  type: Type | undefined,
  { typed, span }: Argument,
  prefix?: string,
): Entity & { kind: "value"; wire: Wire } {
  const width = type?.width ?? exactly(typed, span).width;
  const value = fitted(typed, width, span, `'${name.text}'`);
  const wire = { name: prefix === undefined ? undefined : prefix + name.text, value, held: false };
  const read = typed.signed && !type ? signedOf(wireValue(wire)) : sizedOf(wireValue(wire));
  return { kind: "value", typed: { ...read, format: type ? type.format : typed.format }, wire };
}

/** Without a prefix, the wire has no name outside its scope. */
export function checkWire({ name, type, value }: WireDeclaration, scope: Scope, prefix?: string): Entity {
  return wireEntity(name, type && checkType(type, scope), { typed: check(value, scope), span: value.span }, prefix);
}

function resolve(expression: Expression, scope: Scope): Entity {
  return scope.elaboration.nested(expression.span, () => {
    switch (expression.kind) {
      case "name":
        if (expression.name.text === "console") {
          fail(expression.span, "'console' must stand alone on one side of a transfer", {
            hint: "as in: a <- console",
          });
        }
        return scope.lookUp(expression.name);
      case "member":
        return member(expression, scope);
      case "index":
        return indexed(expression, scope);
      default:
        return valueEntity(compute(expression, scope));
    }
  });
}

function valueEntity(typed: Typed): Entity {
  return { kind: "value", typed };
}

function compute(expression: Exclude<Expression, { kind: "name" | "member" | "index" }>, scope: Scope): Typed {
  switch (expression.kind) {
    case "number":
      return numberOf(plainValue(expression), expression.width);
    case "slice": {
      const [high, low] = [checkConstant(expression.high, scope), checkConstant(expression.low, scope)];
      return bitsOfValue(check(expression.owner, scope), high, low, expression);
    }
    case "call":
      return call(expression, scope);
    case "delay":
      return delayedOf(check(expression.operand, scope), {
        ...checkDelay(expression.time, scope)!,
        span: expression.operand.span,
      });
    case "unary":
      return unaryOf(expression, check(expression.operand, scope));
    case "binary": {
      const left = check(expression.left, scope);
      const { right, operator } = expression;
      const names = operator.text === "==" || operator.text === "!=" ? left.field?.values : undefined;
      const named = right.kind === "name" ? names?.get(right.name.text) : undefined;
      const other = named === undefined ? check(right, scope, names?.size ? left.field : undefined) : numberOf(named);
      return binaryOf(expression, left, other);
    }
    case "choice": {
      const condition = check(expression.condition, scope);
      // The side not taken may name something that is not there, such as slice[i - 1] for the first slice.
      if (condition.constant !== undefined) return check(condition.constant ? expression.yes : expression.no, scope);
      const test = conditionOf(condition, expression.condition.span);
      return choiceOf([test], [check(expression.yes, scope), check(expression.no, scope)]);
    }
    case "concat": {
      const parts = expression.parts.map((part) => check(part, scope));
      const built = parts.map((part, index) => exactly(part, expression.parts[index]!.span));
      return concatOf(parts, built, expression.span);
    }
    case "match": {
      const table = matchTable(expression.subject, expression.arms, scope);
      table.requireComplete(expression.span);
      const values = expression.arms.map((arm) => check(arm.body, scope));
      const conditions = values.slice(0, -1).map((_, arm) => shared(table.fits(arm)));
      return choiceOf(conditions, values);
    }
  }
}

function bitsOfValue(value: Typed, high: bigint, low: bigint, at: ExpressionOf<"slice" | "index">): Typed {
  const range = bitRange(high, low, value.sized ? value.width : LIMITS.width, at.span);
  return sliceOf(value, value.build(Math.max(value.width, range.low + range.width)), range);
}

function namedValue(field: Field, name: Token): Typed {
  return numberOf(
    field.values.get(name.text) ?? failUnknown(name, `${field.name} value`, name.text, field.values.keys()),
  );
}

function member({ owner, name, span }: ExpressionOf<"member">, scope: Scope): Entity {
  const entity = resolve(owner, scope);
  if (entity.kind === "instance") {
    const { opensParts } = scope.elaboration;
    const inner = opensParts && !entity.isArray ? entity.copies[0]!.scope.definitions.get(name.text) : undefined;
    if (inner) return inner.entity();
    const outputs = entity.copies.map((copy) => outputOf(copy, name, opensParts)).reverse();
    if (!entity.isArray) return valueEntity(outputs[0]!);
    const built = outputs.map((output) => output.build(output.width));
    return valueEntity(concatOf(outputs, built, span));
  }
  if (entity.kind === "group") {
    const signal = entity.format.fields.get(`${entity.name}.${name.text}`);
    if (!signal) failUnknown(name, `${entity.name} signal`, name.text, namesOfType(entity.format, entity.name));
    return valueEntity(fieldOf(entity.word, signal));
  }
  const typed = entity.kind === "value" ? entity.typed : check(owner, scope);
  const value = shared(typed.build(typed.width));
  if (typed.field) return valueEntity(sizedOf(apply("eq", value, namedValue(typed.field, name).build(value.width))));
  const { format } = typed;
  if (!format) fail(span, `'${textOf(owner.span)}' has no members`, { hint: "choose bits with [high:low]" });
  return wordMember(format, value, name);
}

/** A field of a control word, or a group of its signals. */
export function wordMember(format: WordFormat, word: Expr, name: Token): Entity {
  const field = format.fields.get(name.text);
  if (field) return valueEntity(fieldOf(word, field));
  if (namesOfType(format, name.text).length > 0) return { kind: "group", format, word, name: name.text };
  return failUnknown(name, "field", name.text, format.fields.keys());
}

function outputOf({ scope, delay }: Instance, name: Token, opensParts: boolean): Typed {
  const definition = scope.definitions.get(name.text);
  const entity = definition && (opensParts || definition.reach === "output") ? definition.entity() : undefined;
  if (entity?.kind === "value") return delayedOf(entity.typed, delay, scope.prefix + name.text);
  const outputs = [...scope.definitions].filter(([, each]) => each.reach === "output").map(([key]) => key);
  if (!definition) failUnknown(name, "output", name.text, outputs);
  return fail(name, `'${name.text}' is not an output of this part`, { hint: suggestion(name.text, outputs) });
}

function indexed(expression: ExpressionOf<"index">, scope: Scope): Entity {
  const entity = resolve(expression.owner, scope);
  const { span } = expression.index;
  const index = check(expression.index, scope);
  if (entity.kind === "memory") return valueEntity(wordOf(entity.memory, index, span));
  if (entity.kind === "store") return valueEntity({ ...wordOf(entity.memory(), index, span), format: entity.format() });
  if (entity.kind === "instance" && entity.isArray) {
    const number = constantOf(index, span);
    const copy = entity.copies[Number(number)];
    if (!copy) fail(span, `there is no copy ${number}: they run from 0 to ${entity.copies.length - 1}`);
    return { kind: "instance", copies: [copy], isArray: false };
  }
  const value = entity.kind === "value" ? entity.typed : check(expression.owner, scope);
  if (index.constant !== undefined) return valueEntity(bitsOfValue(value, index.constant, index.constant, expression));
  const shifted = apply("shr", value.build(Math.max(value.width, value.digits ?? 0)), index.build(index.width));
  return valueEntity(sizedOf(slice(shifted, 0, 1)));
}

function wordOf(memory: Memory, address: Typed, span: Span): Typed {
  const { name, size, width } = memory;
  if (address.constant !== undefined && (address.constant < 0n || address.constant >= size)) {
    fail(span, `'${name}' has no word ${address.constant}: it has ${plural(size, "word")}`);
  }
  const index = shared(fitted(address, addressWidth(size), span, `an address of '${name}'`));
  return sizedOf(readValue(memory, index), [{ memory, index, low: 0, width }]);
}

/** Whether an index names a word that exists. Only a size that is not a power of two leaves some that do not. */
export function withinMemory(memory: Memory, index: Expr): Expr | undefined {
  return memory.size < 2 ** index.width ? apply("ltu", index, constant(BigInt(memory.size), index.width)) : undefined;
}

function call({ name, args, span }: ExpressionOf<"call">, scope: Scope): Typed {
  const declared = scope.has(name.text) ? scope.lookUp(name) : undefined;
  const builtin = declared?.kind === "function" ? undefined : builtinNamed(name.text, name);
  const values = args.map((arg): Argument => ({ typed: check(arg, scope), span: arg.span }));
  const requireArity = (arity: number): void => {
    if (args.length !== arity)
      fail(span, `'${name.text}' takes ${plural(arity, "value")}, and is given ${args.length}`);
  };
  if (builtin) {
    requireArity(builtin.arity);
    return builtin.call(values[0]!, values[1]!);
  }
  const entity = scope.lookUp(name, BUILTINS.keys());
  if (entity.kind !== "function") fail(name, `'${name.text}' is not a function`);
  const { parameters, wires, type, value } = entity.declaration;
  requireArity(parameters.length);
  if (scope.depth >= LIMITS.nesting) {
    refuse(span, `calls of '${name.text}' nest more than ${LIMITS.nesting} deep`, {
      hint: "does it call itself for ever?",
    });
  }

  const inner = new Scope(scope.elaboration, scope.prefix, entity.scope, false, scope.depth + 1);
  parameters.forEach((parameter, position) => {
    const argument = values[position]!;
    const passed =
      !parameter.type && argument.typed.constant !== undefined
        ? valueEntity(argument.typed)
        : wireEntity(parameter.name, parameter.type && checkType(parameter.type, inner), argument);
    inner.define(parameter.name, "local", () => passed);
  });
  for (const wire of wires) inner.define(wire.name, "local", () => checkWire(wire, inner));
  const result = check(value, inner);
  if (!type) return result;
  const { width, format } = checkType(type, inner);
  return { ...sizedOf(fitted(result, width, value.span, `the result of '${name.text}'`)), format };
}
