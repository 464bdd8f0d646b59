import type { Action, ValueFormat } from "../model/machine.ts";
import { hexDigits } from "../source/text.ts";
import type { Host, Performed } from "./engine.ts";

const OUTPUT_CHUNK: number = 1 << 14;

interface Fault {
  readonly kind: "fault";
  readonly message: string;
  readonly action: Action;
  readonly address: number;
}

/** The machine's console, and the keeper of why it stopped. */
export class Console implements Host {
  /** Set by the cycle that halts or fails. */
  ending: { readonly kind: "halt" } | Fault | undefined;
  private readonly input: Uint8Array[] = [];
  private position: number = 0;
  private output: number[] = [];

  /** While `moreInput` is true, a read from an empty console waits instead of giving 0. */
  constructor(
    private readonly onOutput: (bytes: Uint8Array) => void,
    public moreInput: boolean,
  ) {}

  feed(bytes: Uint8Array): void {
    if (bytes.length > 0) this.input.push(bytes);
  }

  peekInput(): number | undefined {
    return this.input[0]?.[this.position] ?? (this.moreInput ? undefined : 0);
  }

  perform(actions: readonly Performed[], address: number): boolean {
    let takes = false;
    for (const { action, values } of actions) {
      if (action.kind === "take") takes = true;
      else if (action.kind === "send") this.output.push(Number(values[0]));
      else if (action.kind === "print")
        for (const byte of new TextEncoder().encode(messageOf(action, values))) this.output.push(byte);
      else if (action.kind === "halt") this.ending ??= { kind: "halt" };
      else if (this.ending?.kind !== "fault")
        this.ending = { kind: "fault", message: messageOf(action, values), action, address };
    }
    // However many transfers read the console in one cycle, they all see one byte.
    if (takes && this.input[0] && ++this.position === this.input[0].length) {
      this.input.shift();
      this.position = 0;
    }
    if (this.output.length >= OUTPUT_CHUNK) this.flush();
    return this.ending !== undefined;
  }

  flush(): void {
    if (this.output.length === 0) return;
    const bytes = Uint8Array.from(this.output);
    this.output = [];
    this.onOutput(bytes);
  }
}

function messageOf(action: Action, values: readonly bigint[]): string {
  let next = 0;
  return action.message
    .map((part) =>
      typeof part === "string" ? part : formatted(values[next]!, action.values[next++]!.width, part.format),
    )
    .join("");
}

function formatted(value: bigint, width: number, format: ValueFormat): string {
  switch (format) {
    case "d":
      return String(value);
    case "s":
      return String(BigInt.asIntN(width, value));
    case "x":
      return hexDigits(value, width);
    case "o":
      return value.toString(8).padStart(Math.ceil(width / 3), "0");
    case "b":
      return value.toString(2).padStart(width, "0");
    case "c":
      return String.fromCharCode(Number(value & 0xffffn));
  }
}
