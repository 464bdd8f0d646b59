import assert from "node:assert/strict";
import { test } from "node:test";
import { libraryNames } from "../src/cli/library.ts";
import { assemble, lint, loadMicrocode, writeImage } from "../src/index.ts";
import { REGISTER_FILE } from "./support/datapaths.ts";
import { library, machineFrom, scratchFolder, text, wholeText, wilkes } from "./support/helpers.ts";

const TEMPLATE = text("template/machine.wk");

/** The findings must be exactly those written in the source, each as `// lint: NAME PATTERN` on its line. */
function expectLints(machine, source, path = "m.uc") {
  const files = { [path]: source };
  const opened = machine.includes("\n") ? machineFrom(machine, files) : library(machine, files);
  const found = lint(opened, assemble(opened, [path]));
  const expected = source.split("\n").flatMap((line, index) => {
    const [, name, pattern] = /\/\/ lint: (\S+) ?(.*)/.exec(line) ?? [];
    return name ? [{ place: `${index + 1} ${name}`, pattern }] : [];
  });
  const shown = found.map((each) => `${each.location.line} ${wholeText(each)}`).join("\n");
  assert.deepEqual(
    found.map((each) => `${each.location.line} ${each.lint}`),
    expected.map(({ place }) => place),
    shown,
  );
  for (const [index, each] of found.entries()) assert.match(wholeText(each), new RegExp(expected[index].pattern));
  return found;
}

const sap1 = (body) =>
  expectLints("sap1", `always: CO, MI\nRO, II, CE\n${body}\n0b0xxx when STEP = 4: nop\n0b1xxx: nop`);

for (const name of libraryNames()) {
  test(`${name}: its microcode is clean, as source and as an image`, () => {
    const files = {};
    const machine = library(name, files);
    const own = assemble(machine);
    files["image.bin"] = writeImage(own.image, "bin");
    assert.deepEqual([lint(machine, own), lint(machine, loadMicrocode(machine, "image.bin"))], [[], []]);
  });
}

test("bus-conflict", () => {
  const [found] = sap1("1: AO, RO, BI  // lint: bus-conflict 2 drivers are on the bus 'data'.*RAM.* if RO.*A +if AO");
  assert.equal(found.severity, "error");
});

test("bus-conflict spares drivers of different halves, and finds one that the step counter turns on", () => {
  expectLints(
    `machine m; reg h, l: u8; reg x: u16; reg step: u2
     store control at (step) { signal high, low, load }
     bus b: u16 { (h, 0x00) if high; l if low; x if step == 2 }
     cycle { x <- b if load; print "{x}"; step <- step + 1 }`,
    "always: high, low, load\n low, load\n low, load  // lint: bus-conflict",
  );
});

test("undriven-bus, unless the bus says what it holds", () => {
  sap1("1: BI  // lint: undriven-bus 'B' reads the bus 'data', which nothing drives");
  const pulledDown = text("machines/sap1/machine.wk")
    .replace("if EO", "if EO; else 0")
    .replace(/^instructions.*/ms, "");
  expectLints(pulledDown, "always: OI");
});

test("early-read, but not of a value that is still unread", () => {
  expectLints(
    "mic1",
    `start: MAR <- SP; READ
            H <- MDR  // lint: early-read reads 'MDR' before its new value has arrived
            H <- H + MDR; READ
            MAR <- H; READ
            H <- H + MDR
            SP <- H + MDR; goto start`,
  );
});

test("early-read follows a latency of several cycles", () => {
  expectLints(
    `machine m; reg mar, mdr, a: u8; reg wait: u2; reg mpc: u3; mem ram[256]: u8
     store control at mpc { field next: u3; signal read, use; jump default "goto {t}": next = t }
     cycle { wait <- read ? 3 : wait == 0 ? 0 : wait - 1; mdr <- ram[mar] if wait == 1; a <- a + mdr if use; mpc <- next }`,
    "top: read\n nop\n use  // lint: early-read\n nop\n use; goto top",
  );
});

test("early-read in MAL", () => {
  expectLints(
    "mic1",
    `.label a 0
     .default goto a
     a  MAR = SP = SP - 1; rd
        H = MDR + H  // lint: early-read
        H = MDR + H; goto a`,
    "m.mal",
  );
});

test("unreachable, once for each run of words", () => {
  expectLints(
    REGISTER_FILE,
    `top:   link <- back; goto sub
     lost:  r[0] <- r[0] + 1  // lint: unreachable or the 1 word after it
            goto lost
     back:  goto top
     sub:   return`,
  );
  expectLints(
    TEMPLATE,
    "always: pc_out, mar_in\nram_out, ir_in\n1: show, done\n pc_up  // lint: unreachable\ndefault: stop",
  );
});

test("a word that only happens to lie in a dispatch's range is unreachable", () => {
  expectLints("mic1", "top: goto (MBR)\ndefault: goto top\n0x10: goto top\nstray: goto top  // lint: unreachable");
});

test("a call saves its return address, so the word after it is reached", () => {
  expectLints(
    `machine m; reg mpc, back: u4
     store control at mpc { field op: u2 { next, jump, call, return }; field to: u4
       jump "goto {t}": op = jump, to = t; jump "call {t}": op = call, to = t }
     cycle { back <- mpc + 1 if op == call; mpc <- match op { next: mpc + 1; return: back; else: to } }`,
    "top: call sub\n goto top\nsub: return",
  );
});

test("empty-target", () => {
  expectLints("mic1", "top: goto (MBR)  // lint: empty-target 0x001, 0x002, 0x003, 0x004 and 250 more\n0x10: goto top");
  expectLints("mic1", "default: goto 0\nH <- H + 1; goto 0x55  // lint: empty-target goes to 0x055");
  expectLints(
    TEMPLATE,
    "always: pc_out, mar_in\nram_out, ir_in\n1: show  // lint: empty-target end it with 'done'\ndefault: stop",
  );
});

test("empty-target finds an instruction that has no routine", () => {
  const machine = library("sap1", { "m.uc": text("machines/sap1/microcode.uc").replace(/^LDI.*/m, "") });
  const [found, ...rest] = lint(machine, assemble(machine, ["m.uc"]));
  assert.deepEqual([found.lint, found.location.sourceLine.trim().slice(0, 4), rest], ["empty-target", '"LDI', []]);
});

test("overwritten, only if that is so on every path", () => {
  expectLints(
    REGISTER_FILE,
    `top:  r[1] <- 5  // lint: overwritten 'r\\[1\\]' is overwritten
           r[2] <- r[0] + 1; FLAGS
           r[1] <- 6; if zero yes else no
     yes:  r[2] <- r[1]; goto show
     no:   r[1] <- r[2] + r[1]
     show: console <- (r[1] + r[2])[7:0]; goto top`,
  );
  expectLints("mic1", "top: READ\n MDR <- 1  // lint: overwritten arrives in this same cycle\n H <- H + MDR; goto top");
});

test("overwritten points at the word that is in the pipeline", () => {
  expectLints(
    `machine m; reg a, b: u4; reg mpc: u2; reg pipe: control
     store control at mpc { field next: u2; field k: u4; signal load, add; jump default "goto {t}": next = t }
     cycle { pipe <- control; mpc <- next; a <- pipe.k if pipe.load; b <- a + b if pipe.add }`,
    "top: a <- 1  // lint: overwritten\n a <- 2\n b <- b + a; goto top",
  );
});

test("no-effect", () => {
  sap1("1: AO, BI, SU  // lint: no-effect 'SU' has no effect\n2: IO, J, CE  // lint: no-effect 'CE'");
  expectLints("mic1", "top: SP + 1; goto top  // lint: no-effect 'SP \\+ 1' has no effect.*a load or a clock missing");
});

test("no-effect spares a signal that the description does not use", () => {
  expectLints(
    "machine m; reg step: u1\nstore control at (step) { signal led }\ncycle { step <- !step }",
    "always: led",
  );
});

test("a comment silences a lint on its line, on the next, or in its file", () => {
  sap1(`1: AO, BI, SU  // allow(no-effect)
        // Meant: allow(undriven-bus, no-effect)
        2: BI, SU
        3: BI  // allow(no-effect) // lint: undriven-bus`);
  sap1("// allow-file(no-effect)\n1: SU\n2: AO");
  const machine = library("sap1", { "m.uc": `${text("machines/sap1/microcode.uc")}// allow(no-efect)` });
  assert.match(
    wholeText(lint(machine, assemble(machine, ["m.uc"]))[0]),
    /unknown lint 'no-efect'.*did you mean 'no-effect'/,
  );
});

test("check fails on an error, and on a warning only with --strict", (t) => {
  const own = text("machines/sap1/microcode.uc");
  const cwd = scratchFolder(t, { "warn.uc": `${own}9: SU`, "bad.uc": `${own}9: AO, RO, BI` });
  const status = (line) => wilkes(`check sap1 --microcode ${line}`, { cwd }).status;
  const lines = [
    "warn.uc",
    "warn.uc --strict",
    "warn.uc --strict --allow no-effect",
    "bad.uc",
    "bad.uc --allow nothing",
  ];
  assert.deepEqual(lines.map(status), [0, 1, 0, 1, 2]);
  const { ok, diagnostics } = JSON.parse(wilkes("check sap1 --microcode bad.uc --json", { cwd }).stdout);
  assert.deepEqual([ok, diagnostics[0].lint], [false, "bus-conflict"]);
  wilkes("asm bad.uc -m sap1 -o bad.bin", { cwd });
  assert.match(
    wilkes("check sap1 --microcode bad.bin", { cwd }).stderr,
    /^bad.bin: error: at 0x04A, 2 drivers .*\[bus-conflict\]/,
  );
});

test("taking a wait out of the library's Mic-1 microcode is caught", () => {
  const own = text("machines/mic1/ijvm.uc");
  for (const [before, after] of [
    [/wait_for_top: +nop\n/, "wait_for_top:"],
    [/(MAR, SP <- LV; READ\n) +nop\n/, "$1"],
    [/(pop\n) +H <- TOS\n( +MDR, TOS)/, "H <- TOS\n$1$2"],
  ]) {
    const machine = library("mic1", { "m.uc": own.replace(before, after) });
    assert.ok(
      lint(machine, assemble(machine, ["m.uc"])).some((each) => each.lint === "early-read"),
      String(before),
    );
  }
});

test("empty-target finds the missing half of a 'when'", () => {
  const fetch = "always: pc_out, mar_in\nram_out, ir_in, pc_up\n";
  expectLints(
    TEMPLATE,
    `${fetch}6 when zero: ir_out, pc_in, done  // lint: empty-target where its 'when' does not hold\ndefault: stop`,
  );
  expectLints(TEMPLATE, `${fetch}6 when zero: ir_out, pc_in\ndefault: done`);
});

const CALLING = `machine m; reg mpc, back: u4; reg ir: u2; reg a, mdr: u4; reg reading: u1; mem ram[16]: u4
  mem map[4]: u4 = [1, 3, 3, 1]
  store control at mpc { field op: u3 { next, jump, call, return, dispatch }; field to: u4; signal read, use
    jump "goto {t}": op = jump, to = t; jump "call {t}": op = call, to = t }
  cycle { back <- mpc + 1 if op == call; reading <- read; mdr <- ram[a] if reading; a <- a + mdr if use
    mpc <- match op { next: mpc + 1; return: back; dispatch: map[ir]; else: to } }`;

test("a return goes only to its own callers, and a mapping ROM only where it says", () => {
  expectLints(
    CALLING,
    `top:   dispatch
     1:     call ask
            goto wait
     3:     call other
            use; goto top
     ask:   read; return
     other: read
            nop
            return
     wait:  nop
            use; goto top
     12:    goto top  // lint: unreachable`,
  );
});

test("a blank word in an image is followed, if a word leads to it", () => {
  const files = { "m.uc": "top: dispatch\n1: read\n nop\n3: nop\n use; goto top" };
  const machine = machineFrom(CALLING, files);
  files["m.bin"] = writeImage(assemble(machine, ["m.uc"]).image, "bin");
  assert.deepEqual(lint(machine, loadMicrocode(machine, "m.bin")), []);
});

test("where the pipeline register addresses the store, transfers work and faults point at their own words", () => {
  expectLints(
    `machine m; reg upc: u3; reg pipe: control; reg a, b: u4; reg zero: u1
     wire address = pipe.jump || (pipe.test && zero) ? pipe.to : upc
     store control at address { field to: u3; signal jump, test, a_out, b_out, a_in, b_in, flag, stop
       jump "goto {t}": jump, to = t; jump "if zero {t}": test, to = t }
     bus data: u4 { a + 1 if pipe.a_out; b if pipe.b_out }
     cycle { pipe <- control; upc <- address + 1; halt if pipe.stop
       a <- data if pipe.a_in; b <- data if pipe.b_in; zero <- data == 0 if pipe.flag }`,
    `top: b <- a + 1; zero <- a + 1 == 0
          a_out, b_out, a_in  // lint: bus-conflict
          if zero end
          goto top
     end: stop`,
  );
});

test("no-effect spares a driver that puts 0 on a bus", () => {
  expectLints(
    'machine m; reg step: u1\nstore control at (step) { field k: u4; signal out }\nbus d: u4 { k if out }\ncycle { print "{d}" if step; step <- !step }',
    "always: nop\n out, k = 0",
  );
});
