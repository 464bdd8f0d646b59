/** Upper-case hexadecimal with as many digits as `width` bits need, and no prefix. */
export function hexDigits(value: bigint | number, width: number = 1): string {
  return value
    .toString(16)
    .toUpperCase()
    .padStart(Math.ceil(width / 4), "0");
}

export function hex(value: bigint | number, width?: number): string {
  return `0x${hexDigits(value, width)}`;
}

/** With commas between thousands. Intl would do it, but takes longer to load than a short run lasts. */
export function grouped(value: number | bigint): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Rows as lines, in columns two spaces apart. One very long cell does not widen its whole column. */
export function columns(rows: readonly (readonly string[])[]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach((cell, index) => {
      widths[index] = Math.max(widths[index] ?? 0, Math.min(cell.length, 72));
    });
  }
  return rows.map((row) =>
    row
      .map((cell, index) => cell.padEnd(widths[index]!))
      .join("  ")
      .trimEnd(),
  );
}

export function joinLines(lines: readonly string[]): string {
  return lines.length > 0 ? `${lines.join("\n")}\n` : "";
}

/** A time in picoseconds, exactly, in the largest unit that it fills. */
export function timeText(picoseconds: number): string {
  const step = picoseconds === 0 ? 1 : Math.min(4, Math.floor(Math.log10(picoseconds) / 3));
  return `${picoseconds / 1000 ** step} ${["ps", "ns", "us", "ms", "s"][step]}`;
}
