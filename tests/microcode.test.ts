import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, disassemble, loadMicrocode, writeImage } from "../src/index.ts";
import { wordAt } from "../src/model/image.ts";
import { expectErrors, expectOneError, library, machineFrom, microcode } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";

const JUMPING = `machine m
param FAST = 0
reg mpc: u4
store control at mpc {
  field NEXT: u4
  field OP: u2 default pass { add, sub, pass = 3 }
  field SOURCE: u2 { a, b, add }
  signal LOAD { a, b }
  signal WRITE active low
  signal TEST
  field PAIR at 5:4
  jump default "goto {t}": NEXT = t
  jump "branch {yes} or {no}": TEST, NEXT = no where no[0] == 0 && yes == no + 1
}`;

const FORMATS = `machine m
reg mpc: u3
store control: u16 at mpc {
  signal P at 15 computed !parity(word)
  field MODE at 14 { alu, literal }
  field FUNCTION at 7:4 when MODE = alu default 0xF
  field VALUE at 7:0 when MODE = literal
  field SPLIT at 9:8, 13:12 active low
}`;

const TABLE = `machine m
reg ir: u8
reg flag: u1
reg step: u2
store control at (flag, ir[7:6], step) { field N: u8 }`;

const wordsOf = ({ image }) => Array.from({ length: image.depth }, (_, address) => Number(wordAt(image, address)));
const first = (description, source) => wordsOf(microcode(description, source))[0];

test("fields, named values, signals, defaults and polarity", () => {
  assert.equal(first(JUMPING, "nop, nojump"), 0b0000_11_00_00_1_0);
  assert.equal(first(JUMPING, "OP = sub, b, LOAD.a, WRITE, NEXT = 2 + 3"), 0b0101_01_01_10_0_0);
  assert.equal(first(JUMPING, "OP.add; SOURCE = 2; PAIR = 2; NEXT = -1"), 0b1111_00_10_00_1_0);
  assert.equal(first(JUMPING, "word = 0xABC"), 0xabc);
});

test("formats, split fields and parity", () => {
  assert.equal(first(FORMATS, "nop"), 0b1_0_11_00_11_1111_0000);
  assert.equal(first(FORMATS, "VALUE = 0x01, SPLIT = 0b1110"), 0b1_1_01_00_00_0000_0001 ^ 0x8000);
  assert.equal(first(FORMATS, "P = 0, FUNCTION = 0"), 0b0_0_11_00_11_0000_0000);
  expectOneError(
    () => microcode(FORMATS, "VALUE = 1, FUNCTION = 0"),
    /'MODE = alu' fights with 'MODE = literal' over bit 14/,
  );
});

test("words start at the reset address, fall through, and honour pins and reserved ranges", () => {
  const assembly = microcode(
    JUMPING,
    ".reserve 1 to 3, 5\ndefault: goto end\nstart: nop\nmiddle: nop\nend = 2: NEXT = middle + here",
  );
  assert.deepEqual(assembly.labels, { start: 0, middle: 4, end: 2 });
  assert.deepEqual(
    wordsOf(assembly)
      .slice(0, 5)
      .map((word) => word >> 8),
    [4, 2, 6, 2, 2],
  );
  assert.equal(assembly.used, 3);
});

test("with no default jump, words follow one another", () => {
  assert.deepEqual(microcode(FORMATS, "a: nop\nb: nop\nc = 5: nop\nd: VALUE = b").labels, { a: 0, b: 1, c: 5, d: 6 });
});

test("macros, constants, conditionals and includes", () => {
  const definitions = `.const BASE = 2
    .macro "{to: LOAD} := {value}": LOAD.to, value
    .macro "{from: SOURCE} + 1": SOURCE = from, OP = add
    .macro "skip {n: number}, please": NEXT = n * BASE
    .macro "wait {n: number}"
      .if n > 0
        again: goto again
        wait n - 1
      .end
    .end`;
  const source = `.include "lib\\defs.uc"
    .if FAST
      nonsense
    .elif BASE == 2
      start: a := b := b + 1, skip 1 + 2, please
    .else
      .error "not here"
    .end
    pause: wait 2`;
  const assembly = microcode(JUMPING, source, { "lib/defs.uc": definitions });
  assert.deepEqual(wordsOf(assembly).slice(0, 3), [0b0110_00_01_11_1_0, 0x1c2, 0x2c2]);
  assert.deepEqual([assembly.labels.pause, assembly.used], [1, 3]);
});

test("a store addressed by state: always, wildcards, conditions and the default", () => {
  const source = `always: N = 1
    LOW = 0b0x: N = 2
                N = 3
    JUMP = 2 when flag: N = 4
    JUMP when !flag, step = 3: N = 5
    default: N = 9`;
  const rows = (flag) => [[1, 2, 3, 9], [1, 2, 3, 9], flag ? [1, 4, 9, 9] : [1, 9, 9, 5], [1, 9, 9, 9]].flat();
  assert.deepEqual(wordsOf(microcode(TABLE, source)), [...rows(0), ...rows(1)]);
});

test("one source fills two stores, and one's labels are values in the other", () => {
  const description = `machine m\nreg mpc: u2\nstore micro at mpc { field POINTER: u2 }\nstore nano at POINTER { field BITS: u8 }`;
  const { segments } = microcode(description, "POINTER = second\n.store nano\nBITS = 7\nsecond: BITS = 8");
  assert.deepEqual(segments.map(wordsOf), [
    [1, 0, 0, 0],
    [7, 8, 0, 0],
  ]);
});

test("the listing has the words, a map and a cross-reference", () => {
  const listing = microcode(JUMPING, ".const K = 1\nstart: OP = K\nend = 9: goto start").listing();
  assert.match(listing, /^0 +942 +m\.uc:2 +start: +OP = K$/m);
  assert.match(listing, /^0 {2}#\.{8}@\.{6}$/m);
  assert.match(listing, /^K += 1 +m\.uc:1 +2\nstart +0x0 +m\.uc:2 +3$/m);
});

const ERRORS = [
  [
    JUMPING,
    `
    .const BROKEN = 1 +            // error: expected a value
    start: OP = sbu                // error: unknown OP value 'sbu'.*did you mean 'sub'
    SORCE = a                      // error: unknown name 'SORCE'.*did you mean 'SOURCE'
    LOAD.c                         // error: unknown LOAD member 'c'
    WRIET                          // error: did you mean 'WRITE'
    goto strat                     // error: unknown label 'strat'.*did you mean 'start'
    goto strat
    OP = BROKEN
    add                            // error: a value of both OP and SOURCE
    OP                             // error: needs a value
    WRITE TEST                     // error: separated by commas
    branch start                   // error: the nearest are 'branch {yes} or {no}'
    start: nop                     // error: defined twice
    goto start, goto start         // error: two jumps
    NEXT = 1, goto start           // error: 'NEXT' fights with the jump's 'NEXT'
    far = 16: nop                  // error: address 16 is outside
    .inclde "x"                    // error: did you mean 'include'
    nop                            // error: no next line`,
  ],
  [
    JUMPING,
    `
    OP = add, OP = add, PAIR = 1, b
    OP = add, OP = sub             // error: 'OP = sub' fights with 'OP = add' over bit 6 . 'OP = add' is set here
    SOURCE = b, PAIR = 2           // error: 'PAIR = 2' fights with 'SOURCE = b' over bits 5, 4
    OP = 4, nojump                 // error: 4 does not fit in 'OP'`,
  ],
  [
    JUMPING,
    `
    a = 3: nop
    b = 3: goto a                  // error: two words have the address 0x3`,
  ],
  [
    JUMPING,
    `
    branch yes or no               // error: cannot go from 0x0 to 0x7 and 0x4
    no = 4: nop
    yes = 7: goto no`,
  ],
  [
    JUMPING,
    `
    branch yes or no
    no = 4: nop
    5: nop
    yes: goto no                   // error: cannot be placed.*limits its address.*fixed at 0x4`,
  ],
  [
    JUMPING,
    `
    .if 1                          // error: has no '.end'
    x: goto x
    y:                             // error: no word follows`,
  ],
  [
    TABLE,
    `
    A = 0b0x: N = 1
              N = 2
    B = 1 when flag: N = 3         // error: overlap, at flag = 1, ir\\[7:6\\] = 1, step = 0.*the other is here
              N = 4
    C = 3 when step = 3: N = 1
              N = 2                // error: too long
              N = 3`,
  ],
  [
    TABLE,
    `
    N = 1                          // error: belongs to no routine
    N = 2
    A: N = 1                       // error: has no opcode
    B = 4: N = 1                   // error: 4 does not fit
    C = 1 when flga: N = 1         // error: did you mean 'flag'
           N = 2`,
  ],
];

for (const [index, [description, source]] of ERRORS.entries()) {
  test(`errors ${index + 1}`, () => expectErrors(source, () => microcode(description, source)));
}

const CAUSES = {
  "a full store": [
    `${"nop\n".repeat(30)}x: goto x`,
    /the store is full: 'control' holds 16 words, and the microcode has 31/,
  ],
  "an include cycle": ['.include "a.uc"', /include cycle: a.uc -> b.uc -> a.uc/],
  "a missing include": ['.include "gone.uc"\nits macro\nanother', /cannot read 'gone.uc'/],
  "a macro cycle": ['.macro "ping": pong\n.macro "pong": ping\nping\nping', /macro cycle: "p.ng" -> "p.ng" -> "p.ng"/],
  "a cycle of long macros": ['.macro "more"\nnop\nmore\n.end\nmore', /macro cycle: "more" -> "more"/],
  "a macro that grows": ['.macro "grow {x}": grow x x\ngrow 1', /macro cycle/],
  "doubling macros": [
    `.macro "m0": nop\n${Array.from({ length: 40 }, (_, n) => `.macro "m${n + 1}": m${n}, m${n}`).join("\n")}\nm40`,
    /expand to more than/,
  ],
};

for (const [name, [source, pattern]] of Object.entries(CAUSES)) {
  const files = { "a.uc": '.include "b.uc"', "b.uc": '.include "a.uc"' };
  test(`${name} is one error that names its cause`, () =>
    expectOneError(() => microcode(JUMPING, source, files), pattern));
}

test("any image disassembles to source that gives the same bits", () => {
  const makers = [JUMPING, FORMATS, TABLE].map((text) => (files) => machineFrom(text, files));
  for (const make of [...makers, (files) => library("mic1", files), (files) => library("sap1", files)]) {
    for (const seed of seeds(3)) {
      const random = new Random(seed);
      const { width, depth } = make({}).stores[0];
      const common = [0n, random.bits(width), random.bits(width)];
      const words = new Map(
        Array.from({ length: depth }, (_, at) => [
          at,
          random.chance((seed % 3) / 2.5) ? random.pick(common) : random.bits(width),
        ]),
      );
      const bytes = writeImage({ width, depth, words, fill: 0n }, "bin");
      const machine = make({ "dump.bin": bytes });
      const source = disassemble(machine, loadMicrocode(machine, "dump.bin"));
      assert.deepEqual(writeImage(assemble(make({ "again.uc": source }), ["again.uc"]).image, "bin"), bytes, source);
    }
  }
});

test("a label cannot share its name with a constant", () => {
  expectOneError(() => microcode(JUMPING, ".const top = 3\ntop: goto top"), /'top' is defined twice.*a constant too/);
});

test("every label in a macro is its own in each use", () => {
  const { labels } = assemble(library("mic1", { "m.uc": '.macro "m {at}"\na: b = at: goto b\n.end\nm 1\nm 2' }), [
    "m.uc",
  ]);
  assert.deepEqual(Object.values(labels), [1, 1, 2, 2]);
});

test("headings that would lose words are errors", () => {
  expectErrors(
    `ADD = 1 when CARRY: AO
     ADDD when !CARRY: BI  // error: 'ADDD' has no opcode.*did you mean 'ADD'
     2: 3: AO              // error: one heading
     default:              // error: no word follows
     4: AO ; this is a remark  // error: a comment begins with`,
    (source) => assemble(library("sap1", { "m.uc": source }), ["m.uc"]),
  );
});
