import { evaluate, type State } from "../model/evaluate.ts";
import { constant, type Expr, readValue, registerValue, type Wire, wireValue } from "../model/expr.ts";
import type { Model } from "../model/machine.ts";
import { decodeField } from "../model/store.ts";

/** Larger register files would drown the other signals. */
const MOST_FILE_WORDS: number = 64;

interface Signal {
  readonly path: readonly string[];
  readonly width: number;
  readonly code: string;
  readonly read: (value: (expr: Expr) => bigint) => bigint;
  last?: bigint;
}

/** Writes a Value Change Dump: every register, wire and field, as it stands at the start of each cycle. */
export class VcdWriter {
  private readonly signals: Signal[] = [];
  private time: bigint | undefined;

  constructor(
    model: Model,
    private readonly write: (text: string) => void,
  ) {
    const add = (name: string, width: number, read: Signal["read"]): void => {
      this.signals.push({ path: name.split("."), width, code: identifier(this.signals.length + 1), read });
    };
    const addValue = (name: string, expr: Expr): void => add(name, expr.width, (value) => value(expr));
    for (const register of model.registers) addValue(register.name, registerValue(register));
    for (const file of model.memories.filter(({ kind, size }) => kind === "file" && size <= MOST_FILE_WORDS)) {
      for (let index = 0; index < file.size; index++)
        addValue(`${file.name}[${index}]`, readValue(file, constant(BigInt(index), 8)));
    }
    for (const wire of model.wires) addValue(wire.name!, wireValue(wire));
    for (const { name, address, word, fields } of model.stores) {
      const whole = wireValue(word);
      addValue(`${name}.$address`, address);
      addValue(`${name}.$word`, whole);
      for (const field of fields.values())
        add(`${name}.${field.name}`, field.width, (value) => decodeField(field, value(whole)));
    }
    const declarations = [`$var wire 1 ${identifier(0)} clock_ $end\n`, ...scopeLines(this.signals, 0)];
    write(
      `$version Wilkes $end\n$timescale 1ps $end\n$scope module ${safe(model.name)} $end\n${declarations.join("")}$upscope $end\n$enddefinitions $end\n`,
    );
  }

  /** Records the state at a time. The clock rises then, and fell half way since the last sample. */
  sample(state: State, picoseconds: bigint): void {
    const wires = new Map<Wire, bigint>();
    const value = (expr: Expr): bigint => evaluate(expr, state, wires);
    let text = "";
    if (this.time !== undefined && picoseconds - this.time > 1n)
      text += `#${(this.time + picoseconds) / 2n}\n0${identifier(0)}\n`;
    if (picoseconds !== this.time) text += `#${picoseconds}\n1${identifier(0)}\n`;
    this.time = picoseconds;
    for (const signal of this.signals) {
      const now = signal.read(value);
      if (now !== signal.last)
        text += signal.width === 1 ? `${now}${signal.code}\n` : `b${now.toString(2)} ${signal.code}\n`;
      signal.last = now;
    }
    this.write(text);
  }
}

function identifier(number: number): string {
  return [...number.toString(26)].map((digit) => String.fromCharCode(65 + Number.parseInt(digit, 26))).join("");
}

/** VCD names are ASCII, and brackets there mean bits. */
function safe(name: string): string {
  return name
    .replace(/^\$(.*)/, "$1_")
    .replace(/\[(\d+)\]/g, "_$1")
    .replace(/\W/g, "_");
}

function scopeLines(signals: readonly Signal[], depth: number): string[] {
  const lines: string[] = [];
  const scopes = new Map<string, Signal[]>();
  for (const signal of signals) {
    const name = signal.path[depth]!;
    if (signal.path.length === depth + 1) lines.push(`$var wire ${signal.width} ${signal.code} ${safe(name)} $end\n`);
    else if (!scopes.get(name)?.push(signal)) scopes.set(name, [signal]);
  }
  const inner = [...scopes].flatMap(([name, members]) => [
    `$scope module ${safe(name)} $end\n`,
    ...scopeLines(members, depth + 1),
    "$upscope $end\n",
  ]);
  return [...lines, ...inner];
}
