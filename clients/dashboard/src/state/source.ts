import type { ReadonlySignal } from "@preact/signals";
import type { Digest } from "@proto/dashboard/v1/dashboard_pb";
import type { Tracker } from "@proto/v1/tracker_service_pb";
import type { Link } from "./link";

/** One tracker's retained updates, by sequence number. */
export class Source {
  closed = false;
  private newestSeen = 0;

  constructor(
    private readonly link: Link,
    private readonly tracker: ReadonlySignal<Tracker>,
  ) {}

  get oldest(): number {
    return Number(this.tracker.peek().oldestSequence);
  }

  get newest(): number {
    return Math.max(Number(this.tracker.peek().lastSequence), this.newestSeen);
  }

  /** Whether each update is so large that few should be read. */
  get isLarge(): boolean {
    return this.tracker.peek().targets > 2000n;
  }

  /** About how many updates it takes for every sensor to look at a target once. */
  get round(): number {
    const { pipeline, targets } = this.tracker.peek();
    let updates = 0;
    for (const { rotationPeriod, clutter, detectionProbability = 1 } of pipeline?.sensors ?? []) {
      const share = rotationPeriod
        ? Number(targets) + (clutter?.rate ?? 0)
        : 0.3 / detectionProbability;
      updates += Math.min(Math.max(Math.floor(share), 1), 512);
    }
    return Math.max(updates, 1);
  }

  /** A `last` of 0 means the newest, and waits a little for one. */
  async digest(first: number, last: number, countsOnly = false): Promise<Digest> {
    const { name, instanceId } = this.tracker.peek();
    const stretch = {
      name,
      instanceId,
      first: BigInt(Math.max(first, 1)),
      last: BigInt(last),
      countsOnly,
    };
    const digest = await this.link.ask({ case: "digest", value: stretch }, "digest");
    this.newestSeen = Math.max(this.newestSeen, Number(digest.sequence));
    return digest;
  }
}
