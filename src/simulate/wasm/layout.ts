import { addressWidth } from "../../model/bits.ts";
import type { Memory, Register } from "../../model/expr.ts";

export const LIMB: number = 32;
export const WIDEST_NATIVE: number = 64;
const PAGE: number = 1 << 16;

/** Where a memory's words lie: word `i` is at `offset + (i ^ flip) * stride`. */
export interface Extent {
  readonly offset: number;
  readonly stride: number;
  readonly flip: number;
  /** The memory whose bytes these are. Writes through any view or limb of it may touch the same word. */
  readonly root: Memory;
}

/** The bytes that hold a value. All are little-endian. */
export function bytesFor(width: number): number {
  if (width > WIDEST_NATIVE) return Math.ceil(width / LIMB) * 4;
  return width <= 8 ? 1 : width <= 16 ? 2 : width <= 32 ? 4 : 8;
}

/** The widths of the 32-bit pieces of a value, the lowest first. */
export function limbWidths(width: number): number[] {
  return Array.from({ length: Math.ceil(width / LIMB) }, (_, limb) => Math.min(LIMB, width - limb * LIMB));
}

/** The one linear memory that holds all of a machine's state, and where each thing lies in it. */
export class Layout {
  readonly memory: WebAssembly.Memory = new WebAssembly.Memory({ initial: 1 });
  view: DataView = new DataView(this.memory.buffer);
  /** The first byte not yet given out. */
  top: number = 0;
  private readonly offsets: Map<Register, number> = new Map();
  private readonly extents: Map<Memory, Extent> = new Map();
  private readonly limbs: Map<Register | Memory, readonly (Register | Memory)[]> = new Map();

  allocate(bytes: number): number {
    const offset = this.top;
    this.top += Math.ceil(bytes / 8) * 8;
    const missing = Math.ceil((this.top - this.view.byteLength) / PAGE);
    if (missing > 0) {
      this.memory.grow(missing);
      this.view = new DataView(this.memory.buffer);
    }
    return offset;
  }

  addRegister(register: Register): Register {
    const offset = this.allocate(bytesFor(register.width));
    this.offsets.set(register, offset);
    this.setRegister(register, register.reset);
    for (const [index, limb] of this.split(register).entries()) this.offsets.set(limb, offset + 4 * index);
    return register;
  }

  /** A view must be added after its base. */
  addMemory(memory: Memory): void {
    const stride = bytesFor(memory.width);
    const { view } = memory;
    const extent = view
      ? { ...this.extentOf(view.base), stride, flip: view.bigEndian ? view.base.width / memory.width - 1 : 0 }
      : { offset: this.allocate(stride * 2 ** addressWidth(memory.size)), stride, flip: 0, root: memory };
    this.extents.set(memory, extent);
    for (const [index, word] of memory.contents.entries()) this.setWord(memory, index, word);
    for (const [index, limb] of this.split(memory).entries())
      this.extents.set(limb, { ...extent, offset: extent.offset + 4 * index });
  }

  /** The pieces of something too wide for WebAssembly, the lowest first; anything else is its own one piece. */
  piecesOf<T extends Register | Memory>(whole: T): readonly T[] {
    return (this.limbs.get(whole) as readonly T[] | undefined) ?? [whole];
  }

  offsetOf(register: Register): number {
    return this.offsets.get(register)!;
  }

  extentOf(memory: Memory): Extent {
    return this.extents.get(memory)!;
  }

  register(register: Register): bigint {
    return this.load(this.offsetOf(register), register.width);
  }

  setRegister(register: Register, value: bigint): void {
    this.store(this.offsetOf(register), register.width, value);
  }

  word(memory: Memory, index: number): bigint {
    return this.load(this.addressOf(memory, index), memory.width);
  }

  setWord(memory: Memory, index: number, value: bigint): void {
    this.store(this.addressOf(memory, index), memory.width, value);
  }

  private split<T extends Register | Memory>(whole: T): T[] {
    if (whole.width <= WIDEST_NATIVE) return [];
    const limbs = limbWidths(whole.width).map((width) => ({ ...whole, width }));
    this.limbs.set(whole, limbs);
    return limbs;
  }

  private addressOf(memory: Memory, index: number): number {
    const { offset, stride, flip } = this.extentOf(memory);
    return offset + (index ^ flip) * stride;
  }

  private load(offset: number, width: number): bigint {
    const bytes = bytesFor(width);
    if (bytes <= 2) return BigInt(bytes === 1 ? this.view.getUint8(offset) : this.view.getUint16(offset, true));
    let value = BigInt(this.view.getUint32(offset + bytes - 4, true));
    for (let at = bytes - 8; at >= 0; at -= 4) value = (value << 32n) | BigInt(this.view.getUint32(offset + at, true));
    return value;
  }

  private store(offset: number, width: number, value: bigint): void {
    const bytes = bytesFor(width);
    if (bytes === 1) this.view.setUint8(offset, Number(value));
    else if (bytes === 2) this.view.setUint16(offset, Number(value), true);
    else
      for (let at = 0; at < bytes; at += 4)
        this.view.setUint32(offset + at, Number((value >> BigInt(8 * at)) & 0xffffffffn), true);
  }
}
