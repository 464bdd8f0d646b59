import { addressWidth } from "../model/bits.ts";
import { constant, type Expr, type Memory, type Register, type Wire } from "../model/expr.ts";
import { type Bus, DURATION_WIDTH, type FileReference, type Model } from "../model/machine.ts";
import type { Store } from "../model/store.ts";
import { fail, Report } from "../source/diagnostic.ts";
import type { SourceFile } from "../source/file.ts";
import type { Files } from "../source/files.ts";
import { LIMITS } from "../source/limits.ts";
import { pathValue } from "../source/literals.ts";
import { check, checkConstant } from "./check.ts";
import { CycleBuilder } from "./cycle.ts";
import { declare } from "./declare.ts";
import { readDeclarations } from "./imports.ts";
import { checkInstructions } from "./instructions.ts";
import { Elaboration, type Instance, Scope } from "./scope.ts";
import { declareStore } from "./store.ts";
import type { Declaration, Expression } from "./syntax.ts";
import { fitted, numberOf } from "./typed.ts";

const ONE_MICROSECOND: bigint = 1_000_000n;
const SCOPES: WeakMap<Model, Scope> = new WeakMap();

/** Turns a description into its model, or throws every fault found. `parameters` replace the values of `param`s. */
export function elaborate(file: SourceFile, files: Files, parameters: ReadonlyMap<string, bigint> = new Map()): Model {
  const report = new Report();
  const declarations = readDeclarations(file, files, report);
  // What a broken line would have declared is unknown, so checking names now would only echo the same mistakes.
  report.check();
  const all = <Kind extends Declaration["kind"]>(kind: Kind): (Declaration & { kind: Kind })[] =>
    declarations.filter((each): each is Declaration & { kind: Kind } => each.kind === kind);

  const heading = all("machine").find(({ span }) => span.file === file);
  if (!heading) {
    fail({ file, start: 0, end: 0 }, "this file names no machine", { hint: "a description begins: machine NAME" });
  }

  const scope = new Scope(new Elaboration(report));
  const pendingStores: (() => Store)[] = [];
  for (const declaration of declarations) {
    const given = declaration.kind === "param" ? parameters.get(declaration.name.text) : undefined;
    if (declaration.kind === "store") pendingStores.push(declareStore(declaration, scope));
    else if (declaration.kind === "param" && given !== undefined) scope.defineValue(declaration.name, numberOf(given));
    else declare(declaration, scope);
  }

  const contents = new Contents(report);
  contents.gather({ scope, declarations });
  const stores = pendingStores.flatMap((finish) => report.attempt(() => [finish()]) ?? []);
  const [programs, second] = all("instructions");
  if (second) report.error(second.memory.span, "a machine has one instruction set");
  const instructions = programs && report.attempt(() => checkInstructions(programs, scope));
  const duration = report.attempt(() => contents.duration());
  report.check();

  const memories = [...contents.memories, ...stores.map((store) => store.memory)];
  checkStateSize(memories, heading);
  const references = (kind: "microcode" | "notation"): FileReference[] =>
    all(kind).map(({ path }) => ({ path: files.resolve(pathValue(path), path.file.path), span: path }));
  const valueOfParameter = ({ name }: Declaration & { kind: "param" }): [string, bigint] => [
    name.text,
    checkConstant({ kind: "name", name, span: name }, scope),
  ];
  const model: Model = {
    name: heading.name,
    summary: /^\s*\/\/ *(.*)/.exec(file.text)?.[1]?.trim() ?? "",
    parameters: new Map(all("param").map(valueOfParameter)),
    registers: contents.registers,
    memories,
    wires: contents.wires,
    buses: contents.buses,
    aliases: contents.aliases,
    stores,
    phases: contents.cycle.phases,
    duration: duration!,
    instructions,
    microcode: references("microcode"),
    notation: references("notation"),
  };
  SCOPES.set(model, scope);
  return model;
}

/** A new scope that sees all of a machine's names, for expressions in microcode and tests. */
export function scopeWithin(model: Model, report: Report): Scope {
  return new Scope(new Elaboration(report, true), "", SCOPES.get(model));
}

/** The state, wires and transfers of a machine and of all its parts, in the order declared. */
class Contents {
  readonly registers: Register[] = [];
  readonly memories: Memory[] = [];
  readonly wires: Wire[] = [];
  readonly buses: Bus[] = [];
  readonly aliases: Map<string, Expr> = new Map();
  readonly cycle: CycleBuilder = new CycleBuilder();
  private readonly lengths: [Expression, Scope][] = [];

  constructor(private readonly report: Report) {}

  gather({ scope, declarations }: Instance): void {
    const parts: Instance[] = [];
    for (const definition of scope.definitions.values()) {
      const entity = this.report.attempt(definition.entity);
      if (entity?.kind === "memory") this.memories.push(entity.memory);
      if (entity?.kind === "value" && entity.register) this.registers.push(entity.register);
      if (entity?.kind === "value" && entity.wire) this.wires.push(entity.wire);
      if (entity?.kind === "value" && entity.bus) this.buses.push(entity.bus);
      if (entity?.kind === "value" && entity.alias)
        this.aliases.set(entity.alias, entity.typed.build(entity.typed.width));
      if (entity?.kind === "instance") for (const copy of entity.copies) parts.push(copy);
    }
    for (const declaration of declarations) {
      if (declaration.kind !== "cycle") continue;
      this.cycle.add(declaration.body, scope);
      if (declaration.length) this.lengths.push([declaration.length, scope]);
    }
    for (const part of parts) this.gather(part);
  }

  duration(): Expr {
    const [first, second] = this.lengths;
    if (!first) return constant(ONE_MICROSECOND, DURATION_WIDTH);
    const [length, scope] = first;
    if (second) {
      fail(second[0].span, "the length of a cycle is given twice", {
        notes: [{ message: "first here", span: length.span }],
      });
    }
    if (length.kind === "number" && !length.isDuration) {
      fail(length.span, "this time has no unit", { hint: "add one: ps, ns, us, ms or s" });
    }
    const typed = check(length, scope);
    if (typed.width > DURATION_WIDTH) fail(length.span, "a cycle may last at most 1.09 seconds");
    return fitted(typed, DURATION_WIDTH, length.span, "the length of a cycle");
  }
}

function checkStateSize(memories: readonly Memory[], heading: Declaration & { kind: "machine" }): void {
  const bytesOf = ({ view, size, width }: Memory): number =>
    view ? 0 : 2 ** addressWidth(size) * Math.ceil(width / 8);
  if (memories.reduce((sum, memory) => sum + bytesOf(memory), 0) > LIMITS.stateBytes) {
    fail(heading.span, `this machine's memories hold more than the limit of ${LIMITS.stateBytes >> 20} MiB`);
  }
}
