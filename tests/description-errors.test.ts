import { test } from "node:test";
import { expectErrors, expectOneError, machineFrom } from "./support/helpers.ts";

const CASES = {
  "every syntax error is reported": `
    reg a u8                    // error: expected ':', found 'u8'
    regg b: u8                  // error: did you mean 'reg'
    wire c = (1 + 2             // error: expected ',' or '\\)'
    mem ram: u8                 // error: this memory has no size
    a <- 1                      // error: a transfer belongs inside
    store s at a {
      feild F: u2               // error: did you mean 'field'
      field G                   // error: this field has no width
      signal ok
    }
    cycle {
      a = 1                     // error: destination <- value
      a <- 1 +* 2               // error: expected a value
      if a == 1 { a <- }        // error: expected a value
      a <- 0x                   // error: not a whole number
      a <- a – 1                // error: U\\+2013.*type - instead
    }`,
  "a missing brace is one error": `
    reg a: u8
    cycle {
      if a == 1 {
        a <- 2
      if a == 2 { a <- 3 }
    }
    reg b: u8`.replace("cycle {", "cycle { // error: never closed"),
  "a broken heading takes its block with it": `
    bus data u8 {               // error: expected ':'
      1 if x
      2 if y
    }`,
  "a name misspelt where it is declared is one error": `
    reg acumulator, b: u8
    wire w = accumulator + 1    // error: unknown name 'accumulator'.*did you mean 'acumulator'
    wire v = w + accumulator
    cycle { accumulator <- v; b <- w }`,
  "a bad width does not spread": `
    reg a: u0                   // error: a width must be from 1
    wire w = a + 1
    cycle { a <- w }`,
  "a bad field does not spread": `
    reg mpc, a: u4
    store s at mpc {
      field F: u2 { x, y = 4 }  // error: 4 does not fit in 'F'
      signal S
    }
    cycle { a <- F if S; mpc <- F }`,
  "widths are checked": `
    reg a: u8
    reg n: u4
    mem ram[16]: u8
    wire free = a == 0 ? 1 : 2  // error: width of this value is not known
    cycle {
      n <- a                    // error: has 8 bits, but 'n' has 4.*\\[3:0\\]
      n <- 16                   // error: 16 does not fit in 'n'
      a <- 1 if n               // error: a condition has 1 bit
      a <- ram[a]               // error: an address of 'ram' has 4
      a <- ram[16]              // error: 'ram' has no word 16
      a <- a[8:1]               // error: there is no bit 8
      a <- a[0:3]               // error: the higher bit comes first
      a <- (n, 5)               // error: width of this value is not known
      a <- 1 if n == 16         // error: can never equal 16
      a + 1 <- 2                // error: cannot be written
      a <- ram                  // error: 'ram' is a memory, not a value
      a <- 0b1x                 // error: only in a pattern
      a <- console + 1          // error: must stand alone
      a <- u8(u65(a) / 3)       // error: division is limited to 64 bits
    }`,
  "a combinational loop shows its path": `
    reg r: u8
    wire a = b + 1              // error: combinational loop.*a -> b -> c -> a
    bus b: u8 { c if r == 0 }
    wire c = a & r
    cycle { r <- c }`,
  "a store cannot be addressed by its own word": `
    store s at NEXT { field NEXT: u4 }   // error: combinational loop`,
  "matches are checked for gaps and dead arms": `
    reg n: u2
    wire a: u2 = match n { 0: 1; 0b1x: 2 }           // error: no arm for 1
    wire b: u2 = match n { 0bx1: 1; 3: 2; else: 0 }  // error: can never be reached
    wire c: u2 = match n { else: 0; 1: 1 }           // error: must be the last`,
  "named values are checked": `
    reg mpc: u4
    store s at mpc { field OP: u2 { add, subtract }; signal C { A, B } }
    wire a = OP == subtrct                      // error: did you mean 'subtract'
    wire b: u2 = match OP { ad: 1; else: 0 }    // error: did you mean 'add'
    wire c = C.D                                // error: unknown C signal 'D'`,
  "parts are checked": `
    reg outer: u8
    part p(width) {
      input d: u8
      reg hidden: u8
      output q = d + outer      // error: 'outer' cannot be used here
    }
    use a: p { d = 1 }                   // error: needs a value for 'width'
    use b: p(width = 1)                  // error: input 'd' of 'b' is not connected
    use c: p(widht = 1) { d = 1 }        // error: did you mean 'width'
    use e: p(width = 1) { d = 1 }
    wire w = e.hidden                    // error: not an output`,
  "a name is declared once": `
    reg a: u8
    wire a = 1                  // error: declared twice.*first declared here`,
  "a time needs its unit": `
    cycle 100 { halt }          // error: no unit`,
  "instructions are checked": `
    mem ram[16]: u8
    instructions in ram {
      "A {x: u4}" = (0x01, x)      // error: 12 bits
      "B {x: u4}" = 0x20           // error: does not use 'x'
      "C {x}" = (0x3, x)           // error: has no type
      "D {place: u4}" = (0x4, plaec)  // error: did you mean 'place'
    }`,
};

for (const [name, body] of Object.entries(CASES)) {
  test(name, () => expectErrors(`machine m${body}`, machineFrom));
}

test("an import cycle names its files", () => {
  const files = { "a.wk": 'import "b.wk"', "b.wk": 'import "a.wk"' };
  expectOneError(() => machineFrom('machine m\nimport "a.wk"', files), /import cycle: a.wk -> b.wk -> a.wk/);
});

test("a missing import is one error", () => {
  expectOneError(() => machineFrom('machine m\nimport "gone.wk"\nuse a: gone'), /cannot read 'gone.wk': no such file/);
});

const chain = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");
const LIMITS = {
  brackets: [`wire w = ${"(".repeat(10_000)}1`, /nested more than 64/],
  "a long sum": [`reg a: u8\nwire w = a${" + a".repeat(20_000)}`, /more than 600 operators deep/],
  "a chain of wires": [
    `reg w0: u8\n${chain(2000, (index) => `wire w${index + 1} = w${index} + 1`)}`,
    /600 operators deep/,
  ],
  "a chain declared backwards": [
    `${chain(2000, (index) => `wire w${index} = w${index + 1} + 1`)}\nreg w2000: u8`,
    /600 op/,
  ],
  "a part inside itself": ["part p { use inner: p }\nuse outer: p", /parts nest more than 64/],
  "endless recursion": ["fn f(x) = f(x)\nwire w = f(1)", /nest more than 64/],
  "doubling functions": [
    "reg a: u8\nfn f(n) = n == 0 ? a : f(n - 1) + f(n - 1)\nwire w = f(40)",
    /expands to more than/,
  ],
  "a huge array": ["part p { reg r: u1 }\nuse many[i in 50_000_000]: p", /expands to more than/],
  "a huge memory": ["mem m[1 << 40]: u8", /a size must be from 1 to/],
  "too much state": ["mem a[1 << 26], b[1 << 26]: u128", /more than the limit of 1024 MiB/],
  "a huge number": ["const n = (1 << 4000) * (1 << 4000)", /at most 4096 bits/],
  "a huge store": ["reg a: u32\nstore s at a { signal S }", /at most 20 address lines/],
};

for (const [name, [body, pattern]] of Object.entries(LIMITS)) {
  test(`limit: ${name}`, () => expectOneError(() => machineFrom(`machine m\n${body}`), pattern));
}
