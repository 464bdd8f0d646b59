/** A seeded generator (mulberry32). */
export class Random {
  constructor(seed) {
    this.state = Math.imul(seed + 1, 0x9e3779b9);
  }

  next() {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), 1 | this.state);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  /** From `least` to `most`, both included. */
  int(least, most) {
    return least + Math.floor(this.next() * (most - least + 1));
  }

  chance(probability) {
    return this.next() < probability;
  }

  pick(items) {
    return items[this.int(0, items.length - 1)];
  }

  bits(width) {
    let value = 0n;
    for (let done = 0; done < width; done += 16) value = (value << 16n) | BigInt(this.int(0, 0xffff));
    return BigInt.asUintN(width, value);
  }

  /** Often a value at the edge of the range. */
  edgy(width) {
    const top = 1n << BigInt(width - 1);
    return this.chance(0.6) ? this.bits(width) : BigInt.asUintN(width, this.pick([0n, 1n, -1n, top, top - 1n]));
  }
}

/** The seeds of a property test. WILKES_SEEDS multiplies their number, for a longer run. */
export function seeds(count) {
  return Array.from({ length: count * Number(process.env.WILKES_SEEDS ?? 1) }, (_, seed) => seed);
}
