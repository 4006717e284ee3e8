import { signal } from "@preact/signals";
import type { Digest } from "@proto/dashboard/v1/dashboard_pb";
import type { Counts } from "./counts";
import { Problem } from "./link";
import { Scene } from "./scene";
import type { Source } from "./source";
import { now, secondsOf, sleep } from "./time";

/** Moves a scene through a tracker's history: with its newest update, or from any retained one. */
export class Player {
  readonly mode = signal<"live" | "paused" | "playing">("live");
  /** A scene changes in place, so each change gets a new wrapper. */
  readonly view = signal({ scene: new Scene() });
  /** The update on show, or on its way there. */
  readonly position = signal(0);
  readonly problem = signal("");

  private needsRebuild = true;
  /** Ends the wait of the present step, whose result is then dropped. */
  private interrupt?: () => void;

  constructor(
    private readonly source: Source,
    private readonly counts: Counts,
  ) {
    void this.run();
  }

  goLive(): void {
    this.needsRebuild = true;
    this.switchTo("live");
  }

  pause(): void {
    this.switchTo("paused");
  }

  play(): void {
    this.switchTo("playing");
  }

  seek(sequence: number): void {
    this.position.value = Math.max(Math.min(sequence, this.source.newest), this.source.oldest);
    this.needsRebuild = true;
    this.switchTo("paused");
  }

  private switchTo(mode: typeof this.mode.value): void {
    this.mode.value = mode;
    this.interrupt?.();
  }

  private get scene(): Scene {
    return this.view.peek().scene;
  }

  private async run(): Promise<void> {
    while (!this.source.closed) {
      try {
        await this.step();
        this.problem.value = "";
      } catch (error) {
        this.problem.value = error instanceof Problem ? error.message : "";
        this.needsRebuild ||= this.mode.peek() === "live";
        await this.unlessInterrupted(sleep(500));
      }
    }
  }

  private async step(): Promise<void> {
    const mode = this.mode.peek();
    if (this.needsRebuild) {
      this.needsRebuild = false;
      await this.rebuild(mode === "live" ? this.source.newest : this.position.peek()).catch(
        (error) => {
          this.needsRebuild = true;
          throw error;
        },
      );
    } else if (mode === "live") {
      await this.follow();
    } else if (mode === "playing") {
      await this.playOn();
    } else {
      await this.unlessInterrupted(sleep(1000));
    }
  }

  private async follow(): Promise<void> {
    const digest = await this.unlessInterrupted(this.source.digest(this.scene.sequence + 1, 0));
    if (!digest) return;
    const start = now();
    this.advance(digest);
    // At most 25 a second, and fewer where they would leave no time for panning.
    await new Promise((resolve) => setTimeout(resolve));
    await this.unlessInterrupted(sleep(digest.ended ? 1000 : Math.max(40, 2000 * (now() - start))));
  }

  /** As fast as it happened, with long silences cut short. */
  private async playOn(): Promise<void> {
    const { sequence, targets } = this.scene;
    if (sequence >= this.source.newest) {
      this.mode.value = "live";
      return;
    }
    const last = Math.min(sequence + Math.ceil(this.source.round / 16), this.source.newest);
    const digest = await this.unlessInterrupted(this.source.digest(sequence + 1, last));
    const gap = digest?.filtered && targets ? secondsOf(digest.filtered.timeNs) - targets.time : 0;
    if (digest && (await this.unlessInterrupted(sleep(1000 * Math.min(gap, 1)).then(() => true)))) {
      this.advance(digest);
    }
  }

  /** Shows that update at once, and then again with the trails that led to it. */
  private async rebuild(last: number): Promise<void> {
    const { round, oldest } = this.source;
    const digests: Digest[] = [];
    const isComplete = () =>
      digests.length >= this.trailLength && digests.some((digest) => digest.filtered);
    for (let end = last; end >= oldest && !isComplete(); end -= round) {
      digests.unshift(await this.source.digest(end - round + 1, end));
      if (digests.length === 1 && digests[0]?.filtered) this.showAnew(digests);
      if (this.needsRebuild || this.source.closed) return;
    }
    this.showAnew(digests);
  }

  private showAnew(digests: Digest[]): void {
    const scene = new Scene();
    for (const digest of digests) {
      scene.add(digest, this.source.round, this.trailLength);
      this.counts.add(digest);
    }
    this.show(scene);
  }

  private advance(digest: Digest): void {
    if (digest.sequence > 0n) {
      this.scene.add(digest, this.source.round, this.trailLength);
      this.counts.add(digest);
      this.show(this.scene);
    }
  }

  private show(scene: Scene): void {
    this.view.value = { scene };
    if (!this.needsRebuild) this.position.value = scene.sequence;
  }

  private get trailLength(): number {
    return this.source.isLarge ? 16 : 60;
  }

  private unlessInterrupted<Value>(work: Promise<Value>): Promise<Value | undefined> {
    return new Promise((resolve, reject) => {
      this.interrupt = () => resolve(undefined);
      work.then(resolve, reject);
    });
  }
}
