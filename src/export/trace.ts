import { wordPrinter } from "../assemble/disassemble.ts";
import type { Word } from "../assemble/microprogram.ts";
import { addressWidth } from "../model/bits.ts";
import { cycleEffect, type Write } from "../model/effect.ts";
import type { State } from "../model/evaluate.ts";
import type { Expr, Register } from "../model/expr.ts";
import { type Model, microAddress } from "../model/machine.ts";
import { rewriter } from "../model/rewrite.ts";
import { Simplifier, valueIfConstant } from "../model/simplify.ts";
import { printable } from "../source/render.ts";
import { hexDigits } from "../source/text.ts";

const TEXT_COLUMN: number = 44;

/** Describes each cycle in one line: its number, the word's address and source, and what changed. */
export class Tracer {
  private readonly writes: readonly Write[];
  private readonly shown: readonly Register[];
  private readonly print: ((word: bigint) => string) | undefined;

  /** `sourceAt` gives the source of the word at an address, if the store still holds that word. */
  constructor(
    private readonly model: Model,
    private readonly sourceAt: (address: number) => Word | undefined,
  ) {
    const [store] = model.stores;
    this.writes = cycleEffect(model, new Simplifier()).writes;
    // The next line's address says where a jump or a step counter went.
    const sequencer = store?.address.op === "reg" ? store.address.register.name : store?.table?.step.name;
    this.shown = model.registers.filter(({ name }) => name !== sequencer);
    this.print = store && wordPrinter(store);
  }

  /** Call before a cycle; the function returned gives the line once the cycle has ended. */
  begin(cycle: number, state: State): () => string {
    const build = new Simplifier();
    const rewrite = rewriter(build, {
      register: (register) => build.constant(state.register(register), register.width),
      read: (memory, index) => build.constant(state.word(memory, Number(valueIfConstant(index))), memory.width),
    });
    const value = (expr: Expr): bigint => valueIfConstant(rewrite(expr))!;
    const written = this.writes
      .filter(({ guard }) => value(guard))
      .map(
        (write) =>
          `${write.memory.name}[${hexDigits(value(write.index), write.index.width)}]=${hexDigits(value(write.value), write.value.width)}`,
      );
    const before = this.shown.map((register) => state.register(register));
    const head = `${String(cycle).padStart(7)}  ${this.wordText(state).padEnd(TEXT_COLUMN + 18)}`;
    return () => {
      const changed = this.shown.filter((register, index) => state.register(register) !== before[index]);
      const values = changed.map(
        (register) => `${register.name}=${hexDigits(state.register(register), register.width)}`,
      );
      return `${head}  ${[...values, ...written].join(" ")}`.trimEnd();
    };
  }

  private wordText(state: State): string {
    const [store] = this.model.stores;
    if (!store) return "";
    const address = microAddress(this.model, state);
    const source = this.sourceAt(address);
    const label = source?.labels[0] ? `${source.labels[0].text}:` : "";
    const text = source?.text ?? this.print!(state.word(store.memory, address));
    return printable(`${hexDigits(address, addressWidth(store.memory.size))}  ${label.padEnd(12)} ${text}`);
  }
}
