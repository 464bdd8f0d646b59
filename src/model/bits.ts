const MASKS: readonly bigint[] = Array.from({ length: 257 }, (_, width) => (1n << BigInt(width)) - 1n);

/** `width` ones. */
export function mask(width: number): bigint {
  if (width >= MASKS.length) return (1n << BigInt(width)) - 1n;
  return MASKS[width]!;
}

export function bitsOf(value: bigint, low: number, width: number): bigint {
  return BigInt.asUintN(width, low === 0 ? value : value >> BigInt(low));
}

export function withBits(value: bigint, low: number, width: number, bits: bigint): bigint {
  return (value & ~(mask(width) << BigInt(low))) | (bits << BigInt(low));
}

/** The bits that a number needs, not counting a negative number's sign; at least 1. */
export function bitLength(value: bigint): number {
  const size = value < 0n ? ~value : value;
  return size <= 0xffffffffn ? Math.max(1, 32 - Math.clz32(Number(size))) : size.toString(2).length;
}

/** Whether `width` bits can hold the number, as unsigned or as two's complement. */
export function fits(value: bigint, width: number): boolean {
  return value >= 0n ? value <= mask(width) : ~value <= mask(width - 1);
}

export function addressWidth(size: number): number {
  return Math.max(1, 32 - Math.clz32(size - 1));
}

export function countOnes(value: bigint): number {
  return value.toString(2).replaceAll("0", "").length;
}

/** A run of bits inside a wider value. */
export interface BitRange {
  readonly low: number;
  readonly width: number;
}

/** Where each of several values lies once they are joined, the first highest. */
export function withOffsets<T extends { readonly width: number }>(parts: readonly T[]): [T, number][] {
  let low = totalWidth(parts);
  return parts.map((part) => {
    low -= part.width;
    return [part, low];
  });
}

export function totalWidth(parts: readonly { readonly width: number }[]): number {
  return parts.reduce((sum, part) => sum + part.width, 0);
}

/** The pieces of joined values that a range of the whole covers, each with its own range. */
export function overlaps<T extends { readonly width: number }>(parts: readonly T[], range: BitRange): [T, BitRange][] {
  const found: [T, BitRange][] = [];
  for (const [part, offset] of withOffsets(parts)) {
    const low = Math.max(range.low, offset);
    const high = Math.min(range.low + range.width, offset + part.width);
    if (low < high) found.push([part, { low: low - offset, width: high - low }]);
  }
  return found;
}
