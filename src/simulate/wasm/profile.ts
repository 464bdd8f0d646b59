/** Which words have been seen to follow which, while the machine was being single-stepped. */
export class Profile {
  private readonly following: Map<number, Set<number>> = new Map();
  private readonly arrivals: Map<number, number> = new Map();
  edges: number = 0;
  /** Words that have been reached from more than one other. */
  joins: number = 0;

  record(from: number, to: number): void {
    let successors = this.following.get(from);
    if (!successors) {
      successors = new Set();
      this.following.set(from, successors);
    }
    if (successors.has(to)) return;
    successors.add(to);
    this.edges++;
    const arrivals = (this.arrivals.get(to) ?? 0) + 1;
    this.arrivals.set(to, arrivals);
    if (arrivals === 2) this.joins++;
  }

  successors(address: number): number[] {
    return [...(this.following.get(address) ?? [])];
  }

  hasRun(address: number): boolean {
    return this.following.has(address);
  }

  isJoin(address: number): boolean {
    return (this.arrivals.get(address) ?? 0) > 1;
  }
}
