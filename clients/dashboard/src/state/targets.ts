import type { TargetSet } from "@proto/v1/update_pb";
import { secondsOf } from "./time";

/** A set's parallel arrays, read by a target's index. */
export class Targets {
  readonly ids: number[];
  readonly time: number;
  private readonly terms: number;

  constructor(readonly set: TargetSet) {
    this.ids = set.ids.map(Number);
    this.time = secondsOf(set.timeNs);
    this.terms = set.stateTerms.length;
  }

  /** Terms 0 to 3 are x, y, vx and vy. */
  state(index: number, term: number): number {
    return this.set.states[index * this.terms + term] ?? NaN;
  }

  /** `row` must not be past `column`. */
  covariance(index: number, row: number, column: number): number {
    const n = this.terms;
    const at = (index * n * (n + 1)) / 2 + (row * (2 * n - row - 1)) / 2 + column;
    return this.set.covariances[at] ?? NaN;
  }

  find(id: number): { targets: Targets; index: number } | undefined {
    const index = this.ids.indexOf(id);
    return index < 0 ? undefined : { targets: this, index };
  }
}
