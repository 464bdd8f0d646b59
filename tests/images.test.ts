import assert from "node:assert/strict";
import { test } from "node:test";
import { readImage, writeImage } from "../src/index.ts";
import { expectOneError } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";

const bytesOf = (text) => new TextEncoder().encode(text);
const textOf = (bytes) => new TextDecoder().decode(bytes);
const SMALL = {
  width: 12,
  depth: 3,
  words: new Map([
    [0, 0xabcn],
    [2, 0x001n],
  ]),
  fill: 0xfffn,
};

test("each format writes what the manual says", () => {
  assert.deepEqual([...writeImage(SMALL, "bin")], [0x0a, 0xbc, 0x0f, 0xff, 0x00, 0x01]);
  assert.equal(textOf(writeImage(SMALL, "readmemh")), "ABC\nFFF\n001\n");
  assert.deepEqual(JSON.parse(textOf(writeImage(SMALL, "json", { a: 2 }))), {
    width: 12,
    words: { 0: "0xABC", 2: "0x001" },
    labels: { a: 2 },
  });
  const mic1 = writeImage({ width: 36, depth: 1, words: new Map([[0, 0x123456789n]]), fill: 0n }, "mic1");
  assert.deepEqual(
    [mic1.length, ...mic1.subarray(0, 10)],
    [2564, 0x12, 0x34, 0x56, 0x78, 0x12, 0x34, 0x56, 0x78, 0x90, 0],
  );
});

test("random images go out and come back", () => {
  for (const seed of seeds(40)) {
    const random = new Random(seed);
    const format = random.pick(["bin", "readmemh", "json", "mic1", "ijvm"]);
    const width = { mic1: 36, ijvm: 8 }[format] ?? random.int(1, 256);
    const depth = format === "mic1" ? 512 : random.int(1, 80);
    const image = {
      width,
      depth,
      fill: 0n,
      words: new Map(Array.from({ length: depth }, (_, at) => [at, random.edgy(width)])),
    };
    assert.deepEqual(readImage(writeImage(image, format), { width, format }), image);
  }
});

test("readmemh has addresses, comments and underscores", () => {
  const { words } = readImage(bytesOf("1_0 /* a\nb */ ff// c\n@1A 2"), { width: 8 });
  assert.deepEqual(
    [...words],
    [
      [0, 0x10n],
      [1, 0xffn],
      [0x1a, 2n],
    ],
  );
});

test("an .ijvm cut at any byte is refused as truncated", () => {
  const whole = writeImage(
    {
      width: 8,
      depth: 0x10004,
      fill: 0n,
      words: new Map([
        [0, 1n],
        [1, 2n],
        [0x10003, 3n],
      ]),
    },
    "ijvm",
  );
  for (let length = 0; length < whole.length; length++) {
    expectOneError(() => readImage(whole.subarray(0, length), { width: 8, path: "a.ijvm" }), /truncated/);
  }
});

for (const [path, content, width, pattern] of [
  ["a.bin", "abc", 16, /cut short/],
  ["a.bin", "zz", 12, /more than 12 bits/],
  ["a.mem", "12 0x34", 8, /expected a hexadecimal word/],
  ["a.mem", "1 @0 2", 8, /given twice/],
  ["a.mem", "@FFFFFFFF 1", 8, /must end below/],
  ["a.json", "{", 8, /not valid JSON/],
  ["a.json", "[1]", 8, /not an image/],
  ["a.json", '{"width": 9, "words": {}}', 8, /holds 9-bit words/],
  ["a.json", '{"width": 8, "words": {"0": 1}}', 8, /hexadecimal word/],
  ["a.mic1", "\x12\x34\x56\x78abc", 36, /truncated: it has 7 bytes/],
  ["a.mic1", "text", 36, /not a .mic1 file/],
  ["a.ijvm", "text", 8, /not an .ijvm file/],
]) {
  test(`${path} is refused: ${pattern.source}`, () =>
    expectOneError(() => readImage(bytesOf(content), { width, path }), pattern));
}
