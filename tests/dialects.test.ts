import assert from "node:assert/strict";
import { test } from "node:test";
import { assemble, disassemble, loadMicrocode, loadProgram, writeImage } from "../src/index.ts";
import { expectErrors, expectOneError, library, text } from "./support/helpers.ts";
import { randomJas } from "./support/ijvm-model.ts";
import { Random, seeds } from "./support/random.ts";

const build = (path, source, files = {}, options = {}) =>
  assemble(library("mic1", { [path]: source, ...files }), [path], options);
const mal = (source) => build("m.mal", source);
const jas = (source, files, options) => build("dir/p.jas", source, files, options);
const hexOf = (assembly) => Buffer.from(writeImage(assembly.image, "ijvm")).toString("hex");

test("MAL: pins, then pairs, then goto targets, each lowest first", () => {
  const { labels, image } = mal(`.label first 0
    .label busy 0x101
    .default goto last
    first  H = 1
    second Z = H; if (Z) goto up; else goto down;
    up     goto busy
    down
    busy   MDR = TOS = MBRU + H + 1 << 8; wr; fetch; goto (MBR OR 0x100)
    last   rd; goto first`);
  assert.deepEqual(labels, { first: 0, second: 1, up: 0x102, down: 2, busy: 0x101, last: 3 });
  assert.equal(image.words.get(1), 0b000000010_001_00_011000_000000000_000_0000n);
  assert.equal(image.words.get(0x101), 0b100000000_100_10_111101_001000010_101_0011n);
  assert.equal(image.words.get(0x1ff), 3n << 27n);
});

test("MAL: amic-0's labels, halt and idle B bus", () => {
  const { labels, image } = mal(
    "# comment\nstart = 0x10:\n  empty\n  Z = TOS; if (Z) goto end; else goto start\nend:\n  halt\n",
  );
  assert.deepEqual(labels, { start: 0x10, end: 0x110 });
  assert.equal(image.words.get(0x110), (0x110n << 27n) | 9n);
});

test("MAL: each faulty line is one error", () => {
  expectErrors(
    `.label main 0
     .default goto main
     .lable x 1                  // error: did you mean 'label'
     main MRA = SP               // error: unknown register 'MRA'.*did you mean 'MAR'
     H = TSO + 1                 // error: did you mean 'TOS'
     H = SP + TOS                // error: cannot compute 'SP \\+ TOS'.*only one register
     H = H - SP                  // error: cannot compute.*b - H
     H = MAR                     // error: 'MAR' cannot be read
     MBR = H                     // error: cannot load 'MBR'
     H = 1; SP = 0               // error: one ALU result
     H = SP << 4                 // error: left by 8
     H = 1 rd                    // error: expected ';' before 'rd'
     H = 1; fecth                // error: did you mean 'fetch'
     gto main                    // error: did you mean 'goto'
     if (Z) goto main            // error: expected ';'
     main goto mian              // error: unknown label 'mian'.*did you mean 'main'`.replace(
      "main goto mian",
      "goto mian",
    ),
    mal,
  );
});

test("MAL: faults of placement", () => {
  const head = ".label a 0\n.default goto a\n";
  expectErrors(`${head}a goto a\nlost H = 1 // error: nothing reaches 'lost'.*.label lost\ngoto a`, mal);
  expectErrors(
    `${head}a if (Z) goto b; else goto c\nb if (N) goto a; else goto c // error: only one partner\nc goto a`,
    mal,
  );
  expectErrors(`${head}a if (Z) goto a; else goto b // error: must lie 0x100 above\nb goto a`, mal);
  expectErrors(`${head}.label ad1 5 // error: did you mean 'add1'\na goto a\nadd1 goto a`, mal);
  expectErrors(`${head}a nop\na goto a // error: defined twice`, mal);
  expectOneError(() => mal(`${head}a nop\n${"nop\n".repeat(600)}goto a`), /the store is full/);
  expectOneError(() => mal(".label a 0\na goto a"), /no \.default/);
  expectOneError(() => assemble(library("sap1", { "m.mal": head }), ["m.mal"]), /MAL is for the Mic-1/);
});

test("MAL: our microcode goes out as MAL and comes back the same; a word that MAL cannot write is refused", () => {
  const machine = library("mic1");
  const own = assemble(machine);
  assert.deepEqual(
    writeImage(mal(disassemble(machine, own, { dialect: "mal" })).image, "mic1"),
    writeImage(own.image, "mic1"),
  );
  assert.equal(disassemble(machine, build("m.uc", "x: ALU = 0x2A, goto x"), { dialect: "mal" }), undefined);
});

test("JAS: the pool, method headers, numbers and branches", () => {
  const source = `.CONSTANT
      big #1F
      octal 010
    .end-constant
    .main
    .var
      a

      B
    .end-var
    Top: bipush '/ // a slash
      LDC_W =-2
      ldc_w OCTAL
      WIDE
      ISTORE b
      IINC b -1
      INVOKEVIRTUAL F
      GOTO top
    .end-main
    .method f(x, y)
    .var
      z
    .end-var
    top:ILOAD z
      IFEQ top
    .end-method`;
  const pool = "00010000 00000010 0000001f 00000008 fffffffe 00000015";
  const code = "00000000 0000001e 102f 130002 130001 c4 360001 8401ff b60003 a7ffee 00030001 1503 99fffe";
  assert.equal(hexOf(jas(source)), `1deadfad ${pool} ${code}`.replaceAll(" ", ""));
});

test("JAS: a user's ijvm.conf replaces the stock table", () => {
  const source = ".main\n.var\nv\n.end-var\nTRIPLE v 3\n.end-main";
  const conf = "// mine\n0x01 TRIPLE varnum const\n";
  assert.match(hexOf(jas(source, { "dir/ijvm.conf": conf })), /010003$/);
  assert.match(hexOf(jas(source, { "dir/ijvm.conf": conf, other: "2 triple var byte" }, { conf: "other" })), /020003$/);
  expectOneError(() => jas(".main\nIADD\n.end-main", { "dir/ijvm.conf": conf }), /unknown instruction 'IADD'/);
  expectOneError(() => jas(source, { "dir/ijvm.conf": "0x01 TRIPLE varnun" }), /did you mean 'varnum'/);
});

test("JAS: a byte that does not fit is kept as the course tools keep it, with a warning", () => {
  const assembly = jas(".main\nBIPUSH 0x29A\n.end-main");
  assert.match(hexOf(assembly), /109a$/);
  assert.match(assembly.warnings[0].message, /666 does not fit in a byte, so this is -102/);
});

test("JAS: each faulty line is one error", () => {
  expectErrors(
    `.constant
       LIMIT 1x          // error: '1x' is not a number
     .end-constant
     .main
     .var
       count
     .end-var
     loop: IAD           // error: did you mean 'IADD'
       ILOAD cuont       // error: did you mean 'count'
       LDC_W LIMIT
       LDC_W 5           // error: write =5
       GOTO lop          // error: did you mean 'loop'
       BIPUSH            // error: takes 1 operand
       INVOKEVIRTUAL g   // error: unknown method 'g'
       ILOAD 256         // error: put WIDE before it
     loop: NOP           // error: defined twice
     .end-main`,
    jas,
  );
  expectErrors(".main // error: has no .end-main\nNOP\n.method f()\nNOP\n.end-method", jas);
  expectErrors(".mian // error: did you mean '.main'\nNOP\n.end-main", jas);
  expectErrors(".main\n.end-main\n.method f // error: expected '\\('\nNOP\n.end-method", jas);
  expectOneError(() => jas(`.main\n${"BIPUSH 1\n".repeat(33_000)}.end-main`), /longer than 64 KiB/);
});

test("JAS: an .ijvm disassembles to JAS that gives the same file", () => {
  const examples = ["hello", "mandelbrot", "fibonacci"].map((name) => text(`machines/mic1/programs/${name}.jas`));
  for (const source of [...examples, ...seeds(5).map((seed) => randomJas(new Random(seed)))]) {
    const original = jas(source);
    const machine = library("mic1", { "p.ijvm": writeImage(original.image, "ijvm") });
    assert.equal(hexOf(jas(disassemble(machine, loadProgram(machine, "p.ijvm"), { dialect: "jas" }))), hexOf(original));
  }
});

test("the dialect is found from the text, and the wrong kind of file is named", () => {
  assert.equal(build("program.txt", ".main\nHALT\n.end-main").kind, "program");
  assert.equal(build("micro.txt", ".label a 0\n.default goto a\na goto a").kind, "microcode");
  expectOneError(() => loadMicrocode(library("mic1"), "machines/mic1/programs/hello.jas"), /this is a program \(jas\)/);
});
