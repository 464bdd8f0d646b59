const MOST_STEPS: number = 300_000;

export class TooLarge extends Error {}

/** Binary decision diagrams. Each is a number, equal functions have equal numbers, and 0 and 1 are false and true. */
export class Bdd {
  private readonly levels: number[] = [-1, -1];
  private readonly highs: number[] = [0, 1];
  private readonly lows: number[] = [0, 1];
  private readonly nodes: Map<string, number> = new Map();
  private readonly results: Map<string, number> = new Map();

  /** Higher levels are tested first. */
  variable(level: number): number {
    return this.node(level, 1, 0);
  }

  choose(test: number, yes: number, no: number): number {
    if (test <= 1) return test ? yes : no;
    if (yes === no) return yes;
    if (yes === 1 && no === 0) return test;
    const key = `${test},${yes},${no}`;
    let result = this.results.get(key);
    if (result === undefined) {
      if (this.results.size > MOST_STEPS) throw new TooLarge();
      const { levels } = this;
      const top = Math.max(levels[test]!, levels[yes]!, levels[no]!);
      const side = (branches: readonly number[]): number => {
        const at = (node: number): number => (levels[node] === top ? branches[node]! : node);
        return this.choose(at(test), at(yes), at(no));
      };
      result = this.node(top, side(this.highs), side(this.lows));
      this.results.set(key, result);
    }
    return result;
  }

  not(a: number): number {
    return this.choose(a, 0, 1);
  }

  xor(a: number, b: number): number {
    return this.choose(a, this.not(b), b);
  }

  private node(level: number, high: number, low: number): number {
    if (high === low) return high;
    const key = `${level},${high},${low}`;
    let node = this.nodes.get(key);
    if (node === undefined) {
      node = this.levels.push(level) - 1;
      this.highs.push(high);
      this.lows.push(low);
      this.nodes.set(key, node);
    }
    return node;
  }
}
