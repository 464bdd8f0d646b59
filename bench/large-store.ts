/** A machine with 65,536 words, whose two-way branches tie pairs of words together. */
export const LARGE_MACHINE: string = `machine large
reg mpc: u16
store control at mpc {
  field NEXT: u16
  field OP: u2 { add, sub, and, or }
  field SOURCE: u2 { a, b, c, d }
  field LITERAL: u16
  signal TEST
  signal LOAD { a, b, c, d }
  jump default "goto {target}": NEXT = target
  jump "test {yes}, {no}": TEST, NEXT = no where no[0] == 0 && yes == no + 1
}
`;

/** Microcode with a label and a macro on every word, a branch in every eight, and labels used as values. */
export function largeMicrocode(words: number): string {
  const lines = ['.macro "{to: LOAD} <- {from: SOURCE} + {n: number}": LOAD.to, SOURCE = from, OP = add, LITERAL = n'];
  for (let word = 0; word < words; word++) {
    const elsewhere = `w${(word * 7919) % words}`;
    const branches = word % 8 === 1 && word + 3 < words;
    const jump = branches
      ? `, test w${word + 1}, w${word + 3}`
      : word % 8 === 7 || word === words - 1
        ? `, goto ${elsewhere}`
        : "";
    lines.push(`w${word}: ${"abcd"[word % 4]} <- ${"abcd"[word % 3]} + ${word % 5 === 0 ? elsewhere : word}${jump}`);
  }
  return lines.join("\n");
}
