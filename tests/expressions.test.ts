import assert from "node:assert/strict";
import { test } from "node:test";
import { machineFrom, runBoth } from "./support/helpers.ts";

const PRELUDE = `machine m
reg a: u8 = 200
reg b: u8 = 100
reg n: u4 = 3
reg one: u1 = 1
reg big: u100 = 0x8_0000_0000_0000_0000_0000_0001
mem table[3]: u8 = [10, 20, 30]
mem words[2]: u32 = [0x11223344, 0x55667788]
view high_first: u8 = words big endian
view low_first: u16 = words little endian
const WIDTH = 4
fn twice(x) = x + x
fn low(x: u8, bits): u8 { wire ones_ = u8(1 << bits) - 1; x & ones_ }
fn depth(x, levels) = levels == 0 ? x : depth(x + 1, levels - 1)
`;

// The destination's width, the expression, and its value as worked out by hand.
const CASES = [
  [8, "a + b", 44],
  [9, "a + b", 300],
  [9, "u8(a + b)", 44],
  [9, "b - a", 412],
  [9, "a + ~b + 1", 256 + 100],
  [9, "b + ~a + 1", 156],
  [16, "~a", 55],
  [16, "-n", 0xfffd],
  [16, "a * b", 20000],
  [8, "a / n", 66],
  [8, "a % n", 2],
  [8, "a / (n - 3)", 255],
  [8, "a % (n - 3)", 200],
  [8, "a & ~0x80", 72],
  [8, "a << 1", 144],
  [16, "a << n", 1600],
  [8, "1 << n", 8],
  [8, "a >> b", 0],
  [8, "signed(a) >> 2", 0xf2],
  [8, "signed(a) >> b", 0xff],
  [16, "signed(a)", 0xffc8],
  [16, "1000 + signed(a)", 944],
  [16, "one ? signed(a) : b", 0xffc8],
  [1, "a > b", 1],
  [1, "signed(a) > signed(b)", 0],
  [1, "signed(a) < b", 1],
  [1, "signed(a) == -56", 1],
  [1, "signed(b) < 200", 1],
  [1, "a == -56", 1],
  [1, "a <= 200 && a >= 200 && !(a != 200)", 1],
  [1, "a & 8 == 8", 1],
  [8, "2 + 3 * 4 << 1 | 1", 29],
  [4, "a[7:4]", 12],
  [1, "a[n]", 1],
  [1, "a[b]", 0],
  [4, "a[WIDTH - 1:0]", 8],
  [16, "(n, 0x0, a)", 0x30c8],
  [6, "(1, 0b00, n[1:0], 0)", 0b100110],
  [4, "ones(a)", 3],
  [1, "parity(a)", 1],
  [8, "reverse(a)", 0x13],
  [12, "repeat(n, 3)", 0x333],
  [8, "resize(a, WIDTH)", 8],
  [8, "match n { 0: 1; 0b0x11, 9: 2; 0b00xx: 3; else: 4 }", 2],
  [8, "match (one, n[0]) { 0b0x: 1; 2: 2; 3: b }", 100],
  [8, "n == 1 ? 1 : n == 2 ? 2 : n == 3 ? 3 : 4", 3],
  [8, "table[2]", 30],
  [8, "table[n[1:0]]", 0],
  [8, "high_first[5]", 0x66],
  [16, "low_first[1]", 0x1122],
  [8, "twice(n)", 6],
  [8, "low(a, 4)", 8],
  [8, "depth(b, 5)", 105],
  [8, "'A' + 0o10 + 0b1_0", 75],
  [32, "1.5 us + 20ns", 1_520_000],
  [100, "big + big", 2],
  [100, "big - 2", (1n << 99n) - 1n],
  [128, "big * big", (1n << 100n) + 1n],
  [100, "signed(big) >> 98", (1n << 100n) - 2n],
  [1, "big > a", 1],
];

for (const [width, expression, expected] of CASES) {
  test(`u${width} <- ${expression}`, () => {
    const machine = machineFrom(`${PRELUDE}reg result: u${width}\ncycle { result <- ${expression} }`);
    assert.equal(runBoth(machine, { cycles: 1 }).registers.result, BigInt(expected));
  });
}

test("a table of 4,096 arms is not too deep", () => {
  const arms = Array.from({ length: 4096 }, (_, index) => `${index}: ${(index * 7) % 256}`).join("\n");
  const machine = machineFrom(`machine m\nreg i: u12 = 4000\nreg x: u8\ncycle { x <- match i {\n${arms}\n} }`);
  assert.equal(runBoth(machine, { cycles: 1 }).registers.x, BigInt((4000 * 7) % 256));
});
