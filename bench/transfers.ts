import { assemble, loadMachine, memoryFiles } from "../src/index.ts";
import { decodeField, settingText } from "../src/model/store.ts";

/** Sixteen registers, a literal, an ALU, a shifter and memory: a word of 50 bits. */
export const TRANSFER_MACHINE: string = `machine file
reg r[16]: u16
reg mar: u16
reg mpc: u12
mem ram[0x10000]: u16
store control at mpc {
  field NEXT: u12
  field DST: u4
  field A: u4
  field B: u4
  field OP: u3 { pass, add, sub, and, or, xor }
  field SHIFT: u2 { none, left, right }
  field LITERAL: u16
  signal IMMEDIATE, LOAD, FROM_RAM, STORE, LOAD_MAR
  jump default "goto {t}": NEXT = t
}
wire left = r[A]
wire right = IMMEDIATE ? LITERAL : r[B]
wire alu = match OP {
  add: left + right; sub: left - right; and: left & right; or: left | right; xor: left ^ right; else: right
}
wire result = match SHIFT { left: alu << 1; right: alu >> 1; else: alu }
cycle {
  r[DST] <- FROM_RAM ? ram[mar] : result if LOAD
  ram[mar] <- left if STORE
  mar <- alu if LOAD_MAR
  mpc <- NEXT
}
`;

/** No two lines are the same, so none is answered from memory of an earlier one. */
export function transferMicrocode(words: number): string {
  let seed = 1;
  const below = (limit: number): number => {
    seed = (seed * 48_271) % 0x7fffffff;
    return seed % limit;
  };
  const register = (): string => `r[${below(16)}]`;
  const lines = new Set<string>();
  while (lines.size < words) {
    const left = register();
    const sum = `${left} ${"+-&|^"[below(5)]} ${below(3) === 0 ? below(0x10000) : register()}`;
    const forms = [
      `${register()} <- ${sum}`,
      `${register()} <- ${sum}`,
      `${register()} <- (${sum}) ${below(2) ? "<<" : ">>"} 1`,
      `${register()}, mar <- ${sum}`,
      `${register()} <- ram[mar]; mar <- ${sum}`,
      `ram[mar] <- ${left}; mar <- ${sum}`,
    ];
    lines.add(forms[below(forms.length)]!);
  }
  return `${[...lines].join("\n")}; goto 0\n`;
}

/** The same words, each written as the fields that are not 0. */
export function asFields(transfers: string): string {
  const machine = loadMachine("m.wk", { files: memoryFiles({ "m.wk": TRANSFER_MACHINE, "m.uc": transfers }) });
  const fields = [...machine.model.stores[0]!.fields.values()].filter(({ name }) => name !== "NEXT");
  const lines = [...assemble(machine, ["m.uc"]).image.words.values()].map((word) =>
    fields
      .flatMap((field) => (decodeField(field, word) ? [settingText(field, decodeField(field, word))] : []))
      .join(", "),
  );
  return `${lines.map((line) => line || "nop").join("\n")}; goto 0\n`;
}
