import { WordDescriber } from "../assemble/describe.ts";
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

/** Describes each cycle in one line: its number, the word's address and effect, and what changed. */
export class Tracer {
  private readonly writes: readonly Write[];
  private readonly shown: readonly Register[];
  private readonly describer: WordDescriber | undefined;
  private readonly texts: Map<number, { readonly word: bigint; readonly text: string }> = new Map();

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
    this.describer = store && new WordDescriber(model, store);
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
    const word = state.word(store.memory, address);
    if (this.texts.get(address)?.word !== word) {
      const labelAt = (at: number): string | undefined =>
        at < store.memory.size ? this.sourceAt(at)?.labels[0]?.text : undefined;
      const label = labelAt(address) ? `${labelAt(address)}:` : "";
      // A plain jump to a word with no label says no more than the next line's address does.
      const [target] = this.describer!.jumpOf(word, address)?.targets ?? [];
      const effect = this.describer!.text(
        word,
        address,
        labelAt,
        target !== undefined && labelAt(target) ? undefined : target,
      );
      const text = printable(`${hexDigits(address, addressWidth(store.memory.size))}  ${label.padEnd(12)} ${effect}`);
      this.texts.set(address, { word, text });
    }
    return this.texts.get(address)!.text;
  }
}
