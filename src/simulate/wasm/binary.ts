/** The opcodes that the engine uses. */
export const OP = {
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  br: 0x0c,
  brIf: 0x0d,
  brTable: 0x0e,
  return: 0x0f,
  call: 0x10,
  select: 0x1b,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  wrap: 0xa7,
  extendUnsigned: 0xad,
  extend8: 0xc0,
  extend16: 0xc1,
} as const;

/** The opcodes for one size of integer. */
export interface IntegerOps {
  readonly bits: 32 | 64;
  readonly type: number;
  readonly const: number;
  readonly eqz: number;
  readonly eq: number;
  readonly lts: number;
  readonly ltu: number;
  readonly ones: number;
  readonly add: number;
  readonly sub: number;
  readonly mul: number;
  readonly div: number;
  readonly rem: number;
  readonly and: number;
  readonly or: number;
  readonly xor: number;
  readonly shl: number;
  readonly sar: number;
  readonly shr: number;
}

/** Both sizes list their comparisons, and their arithmetic, in the same order. */
function integerOps(bits: 32 | 64, type: number, constant: number, eqz: number, ones: number): IntegerOps {
  const comparisons = { eqz, eq: eqz + 1, lts: eqz + 3, ltu: eqz + 4 };
  const arithmetic = { add: ones + 1, sub: ones + 2, mul: ones + 3, div: ones + 5, rem: ones + 7 };
  const bitwise = { and: ones + 8, or: ones + 9, xor: ones + 10, shl: ones + 11, sar: ones + 12, shr: ones + 13 };
  return { bits, type, const: constant, ones, ...comparisons, ...arithmetic, ...bitwise };
}

export const I32: IntegerOps = integerOps(32, 0x7f, 0x41, 0x45, 0x69);
export const I64: IntegerOps = integerOps(64, 0x7e, 0x42, 0x50, 0x7b);
export const NO_RESULT: number = 0x40;

export function opsFor(width: number): IntegerOps {
  return width <= 32 ? I32 : I64;
}

const LOADS: Readonly<Record<number, number>> = { 1: 0x2d, 2: 0x2f, 4: 0x28, 8: 0x29 };
const STORES: Readonly<Record<number, number>> = { 1: 0x3a, 2: 0x3b, 4: 0x36, 8: 0x37 };

/** A growing list of WebAssembly bytes. */
export class Code {
  readonly bytes: number[] = [];

  /** An opcode, and any unsigned immediates. */
  op(opcode: number, ...immediates: number[]): this {
    this.bytes.push(opcode);
    for (const value of immediates) this.unsigned(value);
    return this;
  }

  unsigned(value: number): this {
    let rest = value;
    for (; rest > 0x7f; rest >>>= 7) this.bytes.push((rest & 0x7f) | 0x80);
    this.bytes.push(rest);
    return this;
  }

  constant(ops: IntegerOps, value: bigint | number): this {
    this.bytes.push(ops.const);
    let rest = BigInt.asIntN(ops.bits, BigInt(value));
    for (; rest < -64n || rest > 63n; rest >>= 7n) this.bytes.push(Number(rest & 0x7fn) | 0x80);
    this.bytes.push(Number(rest & 0x7fn));
    return this;
  }

  load(bytes: number, offset: number): this {
    return this.op(LOADS[bytes]!, 0, offset);
  }

  store(bytes: number, offset: number): this {
    return this.op(STORES[bytes]!, 0, offset);
  }

  append(other: Code): this {
    for (const byte of other.bytes) this.bytes.push(byte);
    return this;
  }

  /** Other bytes, after their length. */
  sized(other: Code): this {
    return this.unsigned(other.bytes.length).append(other);
  }

  name(text: string): this {
    this.unsigned(text.length);
    for (const character of text) this.bytes.push(character.charCodeAt(0));
    return this;
  }
}

/** Every function takes one i32 and returns one. */
export interface WasmFunction {
  readonly localTypes: readonly number[];
  readonly body: Code;
}

export type WasmExport = (argument: number) => number;

/** Compiles a module over `memory`, and returns its functions. */
export function instantiate(functions: readonly WasmFunction[], memory: WebAssembly.Memory): WasmExport[] {
  const module = new Code();
  module.bytes.push(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  const section = <T>(id: number, items: readonly T[], write: (code: Code, item: T, index: number) => void): void => {
    const content = new Code().unsigned(items.length);
    for (const [index, item] of items.entries()) write(content, item, index);
    module.op(id).sized(content);
  };
  section(1, [0], (code) => code.op(0x60, 1, I32.type, 1, I32.type));
  section(2, [0], (code) => code.name("host").name("memory").op(2, 0, 1));
  section(3, functions, (code) => code.unsigned(0));
  section(7, functions, (code, _, index) => code.name(`f${index}`).op(0, index));
  section(10, functions, (code, { localTypes, body }) => {
    const whole = new Code().unsigned(localTypes.length);
    for (const type of localTypes) whole.op(1, type);
    code.sized(whole.append(body).op(OP.end));
  });
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(new Uint8Array(module.bytes)), {
    host: { memory },
  });
  return functions.map((_, index) => exports[`f${index}`] as WasmExport);
}
