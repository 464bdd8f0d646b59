import { fail, refuse } from "../source/diagnostic.ts";
import type { Token } from "../source/lexer.ts";
import { LIMITS } from "../source/limits.ts";
import { failUnknown } from "../source/suggest.ts";
import { check, checkConstant, checkDelay, checkType, checkWire, wireEntity } from "./check.ts";
import { type Entity, type Instance, Scope } from "./scope.ts";
import { checkBus, checkSize, checkState, checkView } from "./state.ts";
import type { Binding, Declaration, Expression, UseDeclaration } from "./syntax.ts";
import { constantOf, numberOf, sizedOf } from "./typed.ts";

/** How one copy of a part is wired: its connections, and the scope in which they are written. */
interface Wiring {
  readonly use: UseDeclaration;
  readonly scope: Scope;
}

/** Gives each name of a machine or part its meaning. Nothing is worked out until it is used. */
export function declare(declaration: Declaration, scope: Scope, wiring?: Wiring): void {
  switch (declaration.kind) {
    case "const":
    case "param":
      scope.define(declaration.name, "shared", () => constantEntity(declaration.value, scope));
      break;
    case "reg":
    case "mem":
      scope.define(declaration.name, "local", () => checkState(declaration, scope));
      break;
    case "view":
      scope.define(declaration.name, "local", () => checkView(declaration, scope));
      break;
    case "wire":
    case "output": {
      const reach = declaration.kind === "output" ? "output" : "local";
      scope.define(declaration.name, reach, () => checkWire(declaration, scope, scope.prefix));
      break;
    }
    case "alias":
      scope.define(declaration.name, "local", () => {
        const typed = check(declaration.value, scope);
        if (!typed.places) {
          fail(declaration.value.span, "an alias names registers or memory", {
            hint: "use 'wire' for a computed value",
          });
        }
        return { kind: "value", typed, alias: scope.prefix + declaration.name.text };
      });
      break;
    case "input":
      scope.define(declaration.name, "local", () => checkInput(declaration, scope, wiring));
      break;
    case "bus":
      scope.define(declaration.name, "local", () => checkBus(declaration, scope));
      break;
    case "fn":
      scope.define(declaration.name, "shared", () => ({ kind: "function", declaration, scope }));
      break;
    case "part":
      scope.define(declaration.name, "shared", () => ({ kind: "part", declaration, scope }));
      break;
    case "use":
      scope.define(declaration.name, "local", () => instantiate(declaration, scope));
  }
}

function constantEntity(expression: Expression, scope: Scope): Entity {
  const typed = check(expression, scope);
  const value = constantOf(typed, expression.span);
  return {
    kind: "value",
    typed: typed.sized ? sizedOf(numberOf(value).build(typed.width)) : numberOf(value, typed.digits),
  };
}

function checkInput({ name, type, value }: Declaration & { kind: "input" }, scope: Scope, wiring?: Wiring): Entity {
  if (!wiring) fail(name, "only a part has inputs", { hint: "use 'param' for a value that is set from outside" });
  const connection = wiring.use.connections.find((each) => each.name.text === name.text)?.value;
  const source = connection ?? value;
  if (!source) {
    fail(wiring.use.name, `the input '${name.text}' of '${wiring.use.name.text}' is not connected`, {
      notes: [{ message: "declared here", span: name }],
      hint: `connect it: { ${name.text} = … }`,
    });
  }
  const typed = check(source, connection ? wiring.scope : scope);
  return wireEntity(name, checkType(type, scope), { typed, span: source.span }, scope.prefix);
}

function instantiate(use: UseDeclaration, outer: Scope): Entity {
  const part = outer.lookUp(use.part);
  if (part.kind !== "part") fail(use.part, `'${use.part.text}' is not a part`);
  if (outer.depth >= LIMITS.nesting) {
    refuse(use.part, `parts nest more than ${LIMITS.nesting} deep`, {
      hint: `does '${use.part.text}' contain itself?`,
    });
  }
  const { parameters, body } = part.declaration;
  const inputs = body.flatMap((each) => (each.kind === "input" ? [each.name] : []));
  const parameterNames = parameters.map(({ name }) => name);
  checkNames(use.args, parameterNames, "parameter");
  checkNames(use.connections, inputs, "input");

  const copy = (number: number): Instance => {
    const site = outer.inner();
    if (use.array) site.defineValue(use.array.name, numberOf(BigInt(number)));
    const prefix = `${outer.prefix}${use.name.text}${use.array ? `[${number}]` : ""}.`;
    const scope = new Scope(outer.elaboration, prefix, part.scope, true, outer.depth + 1);
    for (const { name, value: fallback } of parameters) {
      const given = use.args.find((each) => each.name.text === name.text)?.value;
      const value = given ?? fallback ?? fail(use.part, `'${use.part.text}' needs a value for '${name.text}'`);
      scope.defineValue(name, numberOf(checkConstant(value, given ? site : scope)));
    }
    for (const declaration of body) declare(declaration, scope, { use, scope: site });
    const delay = use.after ? checkDelay(use.after, site) : checkDelay(part.declaration.after, scope);
    return { scope, declarations: body, delay };
  };
  const copies: Instance[] = [];
  const count = use.array ? checkSize(use.array.value, outer) : 1;
  while (copies.length < count) copies.push(copy(copies.length));
  return { kind: "instance", copies, isArray: use.array !== undefined };
}

function checkNames(given: readonly Binding[], known: readonly Token[], kind: string): void {
  const names = new Set(known.map(({ text }) => text));
  const seen = new Set<string>();
  for (const { name } of given) {
    if (!names.has(name.text)) failUnknown(name, kind, name.text, names);
    if (seen.has(name.text)) fail(name, `'${name.text}' is given twice`);
    seen.add(name.text);
  }
}
