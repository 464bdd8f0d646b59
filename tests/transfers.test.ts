import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, loadProgram, Simulation, writeImage } from "../src/index.ts";
import { decodeField, fieldMask } from "../src/model/store.ts";
import { PHASED, REGISTER_FILE, SLICED, VERTICAL } from "./support/datapaths.ts";
import { expectErrors, expectOneError, library, machineFrom, microcode, runBoth, text } from "./support/helpers.ts";
import { Random, seeds } from "./support/random.ts";

const withSource = (name) => (source) => assemble(library(name, { "m.uc": source }), ["m.uc"]);

/** The fields of a one-word microprogram that are not 0. */
function fieldsOf(description, line) {
  const machine = machineFrom(description, { "m.uc": `${line}; nojump` });
  const word = assemble(machine, ["m.uc"]).image.words.get(0);
  const values = [...machine.model.stores[0].fields].map(([name, field]) => [name, Number(decodeField(field, word))]);
  return Object.fromEntries(values.filter(([, value]) => value));
}

test("sap1: the microcode's transfers give the same image as naming every signal", () => {
  const [own, named] = [[], ["tests/fixtures/sap1-by-signals.uc"]].map(
    (paths) => assemble(library("sap1"), paths).image,
  );
  assert.deepEqual(writeImage(own, "bin"), writeImage(named, "bin"));
});

test("mic1: the microcode's transfers give the same words as naming every field, less four wasted loads of H", () => {
  const machine = library("mic1");
  const [own, named] = [[], ["tests/fixtures/mic1-by-fields.uc"]].map((paths) => assemble(machine, paths));
  const differences = [...own.image.words]
    .map(([address, word]) => word ^ named.image.words.get(address))
    .filter(Boolean);
  assert.deepEqual(differences, Array(4).fill(fieldMask(machine.model.stores[0].fields.get("C.H"))));
  for (const [path, content] of [
    ["error.asm", "ERR"],
    ["hello.jas", text("machines/mic1/programs/hello.jas")],
  ]) {
    const program = loadProgram(library("mic1", { [path]: content }), path);
    const [after, before] = [own, named].map((each) => runBoth(machine, { microcode: each, program }));
    assert.deepEqual([after.cycles, after.output], [before.cycles, before.output]);
  }
});

test("register numbers, literals and addresses are worked out", () => {
  const fields = (line) => fieldsOf(REGISTER_FILE, line);
  assert.deepEqual(fields("r[1] <- r[2] - r[3]"), { DST: 1, A: 2, B: 3, OP: 2, LOAD: 1 });
  assert.deepEqual(fields("sp <- sp - 2"), { DST: 7, A: 7, OP: 1, LITERAL: 0xfffe, IMMEDIATE: 1, LOAD: 1 });
  assert.deepEqual(fields("r[1] <- r[1] & 0x0FF0"), { DST: 1, A: 1, OP: 3, LITERAL: 0xff0, IMMEDIATE: 1, LOAD: 1 });
  assert.deepEqual(fields("r[1] <- ~r[4]"), { DST: 1, A: 4, OP: 5, LITERAL: 0xffff, IMMEDIATE: 1, LOAD: 1 });
  assert.deepEqual(fields("r[3] <- ram[(sp + 4)[7:0]]"), {
    DST: 3,
    A: 7,
    OP: 1,
    LITERAL: 4,
    IMMEDIATE: 1,
    LOAD: 1,
    FROM_RAM: 1,
  });
  assert.deepEqual(fields("ram[9] <- r[5]"), { DST: 5, LITERAL: 9, IMMEDIATE: 1, STORE: 1 });
  assert.deepEqual(fields("console <- 'A'"), { LITERAL: 65, IMMEDIATE: 1, SEND: 1 });
  assert.deepEqual(fields("alu <- r[1] ^ r[2]; FLAGS"), { A: 1, B: 2, OP: 5, FLAGS: 1 });
});

test("random transfers do what they say, and nothing else", () => {
  const operations = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "&": (a, b) => a & b,
    "|": (a, b) => a | b,
    "^": (a, b) => a ^ b,
  };
  const shifts = { "": (value) => value, " << 1": (value) => value << 1, " >> 1": (value) => value >> 1 };
  for (const seed of seeds(3)) {
    const random = new Random(seed);
    const expected = Array.from({ length: 8 }, () => Number(random.bits(16)));
    const start = [...expected];
    const history = [];
    const lines = Array.from({ length: 100 }, () => {
      const [to, a, b, number] = [random.int(0, 7), random.int(0, 7), random.int(0, 7), Number(random.edgy(16))];
      const [symbol, shift, isLiteral] = [
        random.pick(Object.keys(operations)),
        random.pick(Object.keys(shifts)),
        random.chance(0.5),
      ];
      expected[to] = shifts[shift](operations[symbol](expected[a], isLiteral ? number : expected[b]) & 0xffff) & 0xffff;
      history.push([...expected]);
      return `r[${to}] <- (r[${a}] ${symbol} ${isLiteral ? number : `r[${b}]`})${shift}`;
    });
    const machine = machineFrom(REGISTER_FILE, { "m.uc": `${lines.join("\n")}\nend: STOP; goto end` });
    const simulation = new Simulation(machine, { microcode: assemble(machine, ["m.uc"]), engine: "reference" });
    for (const [index, value] of start.entries()) simulation.write("r", index, value);
    for (const [index, line] of lines.entries()) {
      simulation.run(1);
      assert.deepEqual(
        start.map((_, at) => Number(simulation.read("r", at))),
        history[index],
        line,
      );
      assert.deepEqual(
        ["link", "carry", "zero"].map((name) => simulation.get(name)),
        [0n, 0n, 0n],
        line,
      );
    }
  }
});

test("a transfer may use constants, and a label that comes later", () => {
  const machine = machineFrom(REGISTER_FILE, {
    "m.uc": `.const FIRST = 'a'
             r[0] <- FIRST + 1
             link <- back; goto show
      back:  r[1] <- show; STOP; goto back
      show:  console <- r[0][7:0]; return`,
  });
  const assembly = assemble(machine, ["m.uc"]);
  const { output, registers } = runBoth(machine, { microcode: assembly });
  assert.deepEqual([output, registers["r[1]"]], ["b", BigInt(assembly.labels.show)]);
});

test("the shortest cycle that can do the work is chosen", () => {
  assert.deepEqual(fieldsOf(PHASED, "R <- D"), { CLK: 1, load_r: 1 });
  assert.deepEqual(fieldsOf(PHASED, "D <- -S"), { CLK: 2, load_d: 1, from_s: 1, negate: 1 });
  assert.deepEqual(fieldsOf(PHASED, "D, R <- R + 1"), { load_d: 1, load_r: 1 });
  assert.deepEqual(fieldsOf(PHASED, "R <- D; P3"), { load_r: 1 });
});

test("a cycle that the word's path does not fit in is passed over", () => {
  const description = `machine m; reg a, b: u8; reg mpc: u1
    store control at mpc { signal add, load, slow }
    cycle slow ? 100 ns : 40 ns { a <- add ? (a + b after 60 ns) : b if load }`;
  assert.deepEqual(
    [fieldsOf(description, "a <- b"), fieldsOf(description, "a <- a + b")],
    [{ load: 1 }, { add: 1, load: 1, slow: 1 }],
  );
});

test("bit slices behind a pipeline register take transfers of the whole width", () => {
  assert.deepEqual(fieldsOf(SLICED, "s.ac <- s.ac + 0x37; copy <- s.ac"), { K: 0x37, LOAD: 1, COPY: 1 });
  assert.deepEqual(fieldsOf(SLICED, "s.ac <- 200"), { K: 200, LOAD: 1, CLEAR: 1 });
});

test("formats are chosen, and a file that is always written is kept by writing a word back", () => {
  const words = microcode(VERTICAL, "f[2] <- 0x5A\nf[1] <- f[1] + f[3]\nf[0] <- f[0]").image.words;
  assert.deepEqual([words.get(0), words.get(1)], [0b01_10_01011010n, 0b00_01_00_11_0000n]);
  const machine = machineFrom(VERTICAL, { "m.uc": "f[0] <- 3\nvalue <- f[1]" });
  assert.equal(runBoth(machine, { microcode: assemble(machine, ["m.uc"]), cycles: 2 }).registers["f[0]"], 3n);
});

test("the order of a word's transfers, and the words before it, do not change its bits", () => {
  const [first, second] = ["SP, MAR <- SP + 1; READ", "READ, MAR <- 1 + SP, SP <- SP + 1"].map((line, index) =>
    withSource("mic1")(`${index ? "1: H <- SP + H; goto 0\n" : ""}0: ${line}; goto 0`).image.words.get(0),
  );
  assert.equal(first, second);
});

test("a wire or a field on the right means what the named settings make it", () => {
  const [byWire, bySignals] = ["A <- sum[7:0]; SU", "AI, EO, SU"].map((line) =>
    withSource("sap1")(`always: ${line}`).image.words.get(0),
  );
  assert.equal(byWire, bySignals);
});

test("a macro with an arrow comes before a transfer, and a macro with none does not swallow one", () => {
  const words = withSource("mic1")('.macro "H <- magic": C.H, INC\nH <- magic\nlast: H <- MBR << 8; goto last').image
    .words;
  assert.deepEqual([words.get(0), words.get(1)], [0x00_8018_000n, 0x00_8948_003n]);
});

test("values that differ in only one state are not taken for equal", () => {
  const description = `machine m; reg a: u32; reg hit: u1; reg mpc: u1
    store control at mpc { signal load }
    cycle { hit <- a == 0x12345678 if load }`;
  assert.deepEqual(fieldsOf(description, "hit <- (a ^ 0x12345678) == 0"), { load: 1 });
  expectOneError(() => fieldsOf(description, "hit <- a == 0x12345679"), /no word can do/);
});

test("a wide word is searched from the destination, not by trying its values", () => {
  const count = 60;
  const each = (make) => Array.from({ length: count }, (_, index) => make(index));
  const description = `machine wide; reg ${each((n) => `r${n}`)}: u16; reg mpc: u1
    store control at mpc { signal ${each((n) => `x${n}, y${n}, in${n}`)}, add }
    bus x: u16 { ${each((n) => `r${n} if x${n}`).join("; ")} }
    wire y = ${each((n) => `(y${n} ? r${n} : 0)`).join(" | ")}
    cycle { ${each((n) => `r${n} <- add ? x + y : x - y if in${n}`).join("; ")} }`;
  assert.deepEqual(fieldsOf(description, "r7, r59 <- r41 - r3"), { y3: 1, in7: 1, x41: 1, in59: 1 });
});

test("an impossible word on the SAP-1 is explained in the machine's terms", () => {
  expectErrors(
    `always: MAR <- PC; B <- A  // error: both need the bus 'data' .*two words would do it: 'MAR <- PC', then 'B <- A'
     A <- B - A                 // error: 'sum' cannot subtract in that direction; it can do 'A - B'
     A <- A & B                 // error: 'sum' cannot compute that .*'A' can get: A \\+ B, A - B
     1: A <- 0                  // error: nothing gives 'A' that number
     A <- RAM[MAR]; CO          // error: cannot share a word with 'CO': both need the bus 'data'
     A <- RAM[PC]               // error: cannot be read into 'A' at that address .*'MAR <- PC', then 'A <- RAM\\[MAR\\]'
     2: A <- B                  // error: 'B' cannot reach 'A' unchanged
     A <- A | RAM[MAR]          // error: no word can do
     B <- A; A <- RAM[MAR]      // error: two words would do it: 'B <- A', then 'A <- RAM
     3: A <- RAM[MAR]; B <- A   // error: two words would do it: 'B <- A', then 'A <- RAM
     A = B                      // error: write: A <- B
     MAR <- A                   // error: this value has 8 bits, but 'MAR' has 4`,
    withSource("sap1"),
  );
});

test("an impossible word on the Mic-1 is explained in the machine's terms", () => {
  expectErrors(
    `SP <- SP + LV             // error: 'LV' and 'SP' both need 'b_bus' .*if H is free: 'H <- LV', then 'SP <- H \\+ SP'
     H <- H - SP               // error: 'alu' cannot subtract in that direction
     H <- MAR                  // error: no path from 'MAR' to 'H'
     MBR <- 1                  // error: no word changes 'MBR' in its own cycle
     MDR <- memory[MAR[15:0]]  // error: it arrives later, after READ
     SP <- SPP + 1             // error: did you mean 'SP'
     H <- 1; H <- 0            // error: gives 'H' two values
     NEXT <- 3                 // error: write: NEXT =
     H <- TOS; TOS <- H        // error: both need 'alu' \\| $
     end: H <- end; goto end   // error: the address of 'end'`,
    withSource("mic1"),
  );
});

test("a transfer that must change something else is refused, unless its signal is named", () => {
  const description = `machine m; reg a, b: u8; reg zero, mpc: u1
    store control at mpc { signal add }
    cycle { (a, zero) <- (a + b, a + b == 0) if add }`;
  expectOneError(
    () => fieldsOf(description, "a <- a + b"),
    /without changing 'zero'.*write: a <- a \+ b; zero <- a \+ b == 0/,
  );
  assert.deepEqual(fieldsOf(description, "a <- a + b; add"), { add: 1 });
});

test("a transfer cannot take the field that its jump needs", () => {
  const description = `machine m; reg a, mpc: u4
    store control at mpc { field K: u4; signal load; jump default "goto {t}": K = t }
    cycle { a <- K if load; mpc <- K }`;
  expectOneError(
    () => microcode(description, "a <- 5\nend: goto end"),
    /with the jump to the next line: both need the field 'K'/,
  );
});

test("the operands of a sum go to the same fields whatever was assembled before", () => {
  const last = (source) => [...microcode(REGISTER_FILE, source).image.words.values()].at(-1) & ((1n << 39n) - 1n);
  const line = "end: r[0] <- r[1] + r[2]; goto end";
  assert.equal(last(`r[3] <- r[2]\n${line}`), last(`r[3] <- r[1]\n${line}`));
  assert.deepEqual(fieldsOf(REGISTER_FILE, "r[0] <- r[2] * 2"), fieldsOf(REGISTER_FILE, "r[0] <- r[2] << 1"));
});

test("a function generator's gates are read as the function that they are set to", () => {
  const description = `machine m; reg a, b: u8; reg mpc: u1
    store control at mpc { field s: u4; signal logic, carry, load }
    wire p = a | (b & repeat(s[0], 8)) | (~b & repeat(s[1], 8))
    wire g = (a & ~b & repeat(s[2], 8)) | (a & b & repeat(s[3], 8))
    cycle { a <- logic ? ~(p ^ g) : p + g + carry if load }`;
  for (const value of ["a + b", "a - b", "a - 1", "a ^ b", "a & b", "~b", "0"]) {
    assert.ok(
      microcode(description, `a <- ${value}`).listing().replace(/ +/g, " ").includes(`a <- ${value} a <- ${value} `),
      value,
    );
  }
});

test("a counter that can be read is data, and a pending request cannot be read", () => {
  const description = `machine m; reg a, timer: u4; reg mpc: u1
    store control at mpc { field k: u4; signal start, look, load }
    cycle { timer <- start ? k : timer == 0 ? 0 : timer - 1; a <- look ? timer : k if load }`;
  assert.deepEqual(
    [fieldsOf(description, "a <- timer"), fieldsOf(description, "a <- 0")],
    [{ look: 1, load: 1 }, { load: 1 }],
  );
  expectOneError(() => withSource("mic1")("x: H <- reading; goto x"), /belongs to the control unit/);
});

test("the fields of another store are unknown values, not zeros", () => {
  const description = `machine m; reg a: u4; reg mpc: u1
    store micro at mpc { field p: u1; field k: u4 }
    store nano at p { signal load, subtract }
    cycle { a <- subtract ? a - k : k if load }`;
  const assembly = microcode(description, "k = 3\n.store nano\na <- a - k");
  assert.equal(assembly.segments[1].image.words.get(0), 0b11n);
  assert.match(assembly.listing(), /k = 3 +k = 0x3\n.*a <- a - k +a <- a - k/s);
  expectOneError(() => microcode(description, "nop\n.store nano\na <- 0"), /no word can do/);
});

test("names and words of memory that could mean two things are errors", () => {
  expectErrors(
    `.const link = 7
        r[0] <- link                     // error: both a name in the description and a constant
     A: r[1] <- A                        // error: and a label
        r[1] <- 1; r[1] <- 2             // error: two values
        r[1], r[2] <- 0                  // error: the one way to write 'r'
     x: r[1] <- LITERAL; LITERAL = x; goto x  // error: waits for an address`,
    (source) => microcode(REGISTER_FILE, source),
  );
});
