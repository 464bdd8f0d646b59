import { cycleEffect, type Effect, type Write } from "../../model/effect.ts";
import { type Expr, type Memory, type Register, walk } from "../../model/expr.ts";
import { type Action, CONSOLE_INPUT, type Model } from "../../model/machine.ts";
import type { Rewrite } from "../../model/rewrite.ts";
import { Simplifier } from "../../model/simplify.ts";
import { Layout, LIMB } from "./layout.ts";
import { narrower } from "./narrow.ts";

/** Something that the host must see to once a cycle has ended. The cycle leaves its details in hidden registers. */
export interface Event {
  readonly subject: { readonly action: Action } | { readonly writtenStore: Memory };
  readonly fired: Register;
  readonly values: readonly Register[];
}

/** A machine's cycle in the form that WebAssembly can run: nothing over 64 bits, and a place in memory for all state. */
export interface Plan {
  readonly layout: Layout;
  /** Its actions have only their guards: `events` has the rest. */
  readonly effect: Effect;
  readonly events: readonly Event[];
  /** The transfers that record events, which only a single step makes. */
  readonly recording: ReadonlyMap<Register, Expr>;
  /** True if the cycle reads the console. */
  readonly takesInput: Expr;
  /** Picoseconds not yet counted, if cycles differ in length. */
  readonly clock: Register | undefined;
  readonly fixedDuration: bigint;
}

export function planOf(model: Model): Plan {
  const layout = new Layout();
  for (const register of [...model.registers, CONSOLE_INPUT]) layout.addRegister(register);
  for (const memory of model.memories.toSorted((a, b) => Number(!!a.view) - Number(!!b.view))) layout.addMemory(memory);
  const hidden = (name: string, width: number): Register => layout.addRegister({ name, width, reset: 0n });

  const build = new Simplifier();
  const wide = cycleEffect(model, build);
  const narrow = narrower(build, layout);
  const piecewise = <T extends Register | Memory>(whole: T, value: Expr): [T, Expr][] =>
    layout.piecesOf(whole).map((piece, at) => [piece, build.slice(narrow(value), at * LIMB, piece.width)]);

  const registers = new Map([...wide.registers].flatMap(([register, value]) => piecewise(register, value)));
  const writes = wide.writes.flatMap(({ guard, memory, index, value }): Write[] =>
    piecewise(memory, value).map(([piece, bits]) => ({
      guard: narrow(guard),
      memory: piece,
      index: narrow(index),
      value: bits,
    })),
  );
  const duration = narrow(wide.duration);
  const clock = duration.op === "const" ? undefined : hidden("clock", 64);
  if (clock) registers.set(clock, build.apply("add", build.register(clock), build.zeroExtend(duration, 64)));

  const recording = new Map<Register, Expr>();
  const record = (value: Expr): Register => {
    const register = hidden("event", value.width);
    for (const [piece, bits] of piecewise(register, value)) recording.set(piece, bits);
    return register;
  };
  const storeWrites = wide.writes.filter((write) => write.memory.kind === "store");
  const events: Event[] = [
    ...wide.actions.map((action) => ({
      subject: { action },
      fired: record(action.guard),
      values: action.values.map(record),
    })),
    ...storeWrites.map(({ memory, guard, index }) => ({
      subject: { writtenStore: memory },
      fired: record(guard),
      values: [record(index)],
    })),
  ];
  const actions = wide.actions.map((action) => ({ ...action, guard: narrow(action.guard), values: [] }));
  const takesInput = actions
    .filter((action) => action.kind === "take")
    .reduce((any, action) => build.apply("or", any, action.guard), build.constant(0n, 1));
  return {
    layout,
    effect: { address: narrow(wide.address), registers, writes, actions, duration },
    events,
    recording,
    takesInput,
    clock,
    fixedDuration: duration.op === "const" ? duration.value : 0n,
  };
}

/**
 * The registers that belong to the control unit: those that address the store, and those that are only ever loaded
 * from the control word or from each other, such as a pipeline register or a pending read. Compiled code is
 * specialised on their values.
 */
export function controlRegisters({ address, registers }: Effect): Set<Register> {
  const control = new Set<Register>();
  const isControl = (value: Expr, own: Register, seen: Set<Expr>, asIs: boolean): boolean => {
    if (value.op === "reg") return control.has(value.register) || (asIs && value.register === own);
    if (value.op === "read") return value.memory.kind === "store";
    if (seen.has(value)) return true;
    seen.add(value);
    // What a choice depends on does not matter: only what is chosen between.
    const moves = value.op === "mux" || value.op === "slice" || value.op === "concat";
    return value.args.slice(value.op === "mux" ? 1 : 0).every((arg) => isControl(arg, own, seen, asIs && moves));
  };
  for (let grew = true; grew; ) {
    grew = false;
    for (const [register, value] of registers) {
      if (control.has(register) || !isControl(value, register, new Set(), true)) continue;
      control.add(register);
      grew = true;
    }
  }
  walk([address], (expr) => {
    if (expr.op === "reg") control.add(expr.register);
  });
  return control;
}

/** The condition under which a cycle has an event. */
export function needsHost(build: Simplifier, { actions, writes }: Effect, rewrite: Rewrite): Expr {
  return [...actions, ...writes.filter((write) => write.memory.kind === "store")].reduce(
    (any, { guard }) => build.apply("or", any, rewrite(guard)),
    build.constant(0n, 1),
  );
}
