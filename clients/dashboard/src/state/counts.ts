import { signal } from "@preact/signals";
import type { Digest } from "@proto/dashboard/v1/dashboard_pb";
import type { TargetSet } from "@proto/v1/update_pb";
import type { Source } from "./source";
import { secondsOf, sleep } from "./time";

export interface Count {
  time: number;
  mean: number;
  deviation: number;
}

export interface Sample {
  sequence: number;
  filtered?: Count;
  smoothed?: Count;
}

function countOf(set?: TargetSet): Count | undefined {
  const { mean = 0, variance = 0 } = set?.cardinality ?? {};
  return set && { time: secondsOf(set.timeNs), mean, deviation: Math.sqrt(variance) };
}

/** The cardinality over a window of updates. It fetches a sample wherever the window has none. */
export class Counts {
  /** Whether the window is all that is retained, rather than the time up to the update on show. */
  readonly showsAll = signal(false);
  readonly samples = signal<Sample[]>([]);
  private known = new Map<number, Sample>();
  private shown = 0;
  private recentEnd = 0;

  constructor(private readonly source: Source) {
    void this.run();
  }

  /** Of the update on show. */
  add(digest: Digest): void {
    this.shown = Number(digest.sequence);
    this.store(this.shown, digest);
  }

  private store(sequence: number, { filtered, smoothed }: Digest): void {
    this.known.set(sequence, {
      sequence,
      filtered: countOf(filtered?.set),
      smoothed: countOf(smoothed?.set),
    });
  }

  private async run(): Promise<void> {
    while (!this.source.closed) {
      const window = this.window();
      try {
        for (const sequence of this.gapsIn(window).slice(0, 16)) {
          const first = sequence - Math.min(window.step, this.source.round) + 1;
          this.store(sequence, await this.source.digest(first, sequence, { countsOnly: true }));
        }
      } catch {
        // The player meets the same trouble, and tells of it.
      }
      this.publish(this.window());
      await sleep(200);
    }
  }

  /** Its step is a power of two, so that the samples of one window serve the next. */
  private window() {
    const { oldest, newest, round, isLarge } = this.source;
    const span = 200 * round;
    // While paused, the window stays put as long as it holds the update on show.
    if (this.shown > this.recentEnd) this.recentEnd = this.shown;
    if (this.shown <= this.recentEnd - span)
      this.recentEnd = Math.min(this.shown + span / 2, newest);
    const last = this.showsAll.peek() ? newest : this.recentEnd;
    const first = this.showsAll.peek() ? oldest : Math.max(last - span + 1, oldest);
    const step = 2 ** Math.ceil(Math.log2(Math.max((last - first) / (isLarge ? 64 : 256), 1)));
    return { first, last, step };
  }

  /**
   * One sample for each step: the earliest, so that the curve does not jitter as it grows. A
   * radar's smoothed sets come in rare bursts, so one that has such a set goes first.
   */
  private inSteps({ first, last, step }: Window): Map<number, Sample> {
    const rank = ({ sequence, smoothed }: Sample) => sequence + (smoothed ? 0 : step);
    const steps = new Map<number, Sample>();
    for (const [sequence, sample] of this.known) {
      const at = Math.ceil(sequence / step);
      const rival = steps.get(at);
      if (sequence >= first && sequence <= last && (!rival || rank(sample) < rank(rival))) {
        steps.set(at, sample);
      }
    }
    return steps;
  }

  /** Newest first. */
  private gapsIn(window: Window): number[] {
    const { first, last, step } = window;
    const steps = this.inSteps(window);
    const gaps = [];
    for (let at = Math.floor(last / step); at * step >= first; --at) {
      if (!steps.has(at)) gaps.push(at * step);
    }
    return gaps;
  }

  private publish(window: Window): void {
    const samples = [...this.inSteps(window).values()].sort((a, b) => a.sequence - b.sequence);
    if (this.known.size > 4000) this.known = new Map(samples.map((kept) => [kept.sequence, kept]));
    const before = this.samples.peek();
    if (samples.length !== before.length || samples.some((sample, i) => sample !== before[i])) {
      this.samples.value = samples;
    }
  }
}

interface Window {
  first: number;
  last: number;
  step: number;
}
