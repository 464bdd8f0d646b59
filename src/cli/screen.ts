import { isTerminal, STDERR, STDOUT, write } from "./output.ts";

/** Shares the terminal between a machine's output, messages and the progress line. */
export class Screen {
  private readonly isShared: boolean = isTerminal(STDOUT) && isTerminal(STDERR);
  private showsProgress: boolean = false;
  private midLine: boolean = false;
  /** Set once the user is typing there too. */
  isInteractive: boolean = false;

  output(bytes: Uint8Array): void {
    this.clearProgress();
    write(STDOUT, bytes);
    this.midLine = bytes.at(-1) !== 10;
  }

  message(text: string): void {
    this.endLine();
    write(STDERR, text);
  }

  progress(text: string): void {
    if (!isTerminal(STDERR) || this.isInteractive || (this.isShared && this.midLine)) return;
    write(STDERR, `\r${text}\x1b[K`);
    this.showsProgress = true;
  }

  /** Makes sure that the next message starts a line of its own, without adding to the machine's output. */
  endLine(): void {
    this.clearProgress();
    if (this.midLine) write(STDERR, "\n");
    this.midLine = false;
  }

  private clearProgress(): void {
    if (this.showsProgress) write(STDERR, "\r\x1b[K");
    this.showsProgress = false;
  }
}
