/** The contents of a store or memory. */
export interface Image {
  /** Bits in a word. */
  readonly width: number;
  /** Words in the whole image. */
  readonly depth: number;
  /** The words that are defined, by address. */
  readonly words: ReadonlyMap<number, bigint>;
  /** What every other address holds. */
  readonly fill: bigint;
}

export function wordAt(image: Image, address: number): bigint {
  return image.words.get(address) ?? image.fill;
}

/** The commonest word, which is most likely the one that fills unused addresses. */
export function commonestWord(image: Image): { word: bigint; count: number } {
  const counts = new Map([[image.fill, image.depth - image.words.size]]);
  for (const word of image.words.values()) counts.set(word, (counts.get(word) ?? 0) + 1);
  const [word, count] = [...counts].reduce((best, each) => (each[1] > best[1] ? each : best));
  return { word, count };
}

/** The word in a store's unused addresses: the commonest, if it is common enough. */
export function fillOf(image: Image, blank: bigint): bigint {
  const { word, count } = commonestWord(image);
  return count > image.depth / 4 && count > 1 ? word : blank;
}

/** An image that ends at its last defined word. */
export function imageOf(width: number, words: ReadonlyMap<number, bigint>): Image {
  let depth = 0;
  for (const address of words.keys()) depth = Math.max(depth, address + 1);
  return { width, depth, words, fill: 0n };
}
