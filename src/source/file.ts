/** Decoded text, with "\n" line ends. */
export class SourceFile {
  private lineStarts: number[] | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
  ) {}

  /** The line and column of an offset, both counted from 1. */
  locate(offset: number): { line: number; column: number } {
    const starts = this.starts();
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low]! + 1 };
  }

  lineText(line: number): string {
    const starts = this.starts();
    return this.text.slice(starts[line - 1], (starts[line] ?? this.text.length + 1) - 1);
  }

  private starts(): number[] {
    if (!this.lineStarts) {
      this.lineStarts = [0];
      for (let at = this.text.indexOf("\n"); at >= 0; at = this.text.indexOf("\n", at + 1)) {
        this.lineStarts.push(at + 1);
      }
    }
    return this.lineStarts;
  }
}

export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

/** From the start of one span to the end of another. Macro expansion can mix places; then the first stands for both. */
export function across(first: Span, last: Span): Span {
  const inOrder = first.file === last.file && first.start <= last.start;
  return { file: first.file, start: first.start, end: inOrder ? last.end : first.end };
}

export function textOf(span: Span): string {
  return span.file.text.slice(span.start, span.end);
}

export function lineOf(span: Span): number {
  return span.file.locate(span.start).line;
}
