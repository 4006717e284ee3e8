import type { Digest } from "@proto/dashboard/v1/dashboard_pb";
import type { Sighting } from "@proto/v1/update_pb";
import { Targets } from "./targets";

export interface Trail {
  /** One x and y after another, oldest first. */
  points: number[];
  /** When it last grew, in steps of its Trails. */
  step: number;
}

/** Where each track has been. That of a track that has ended shrinks away. */
export class Trails {
  readonly byId = new Map<number, Trail>();
  private steps = 0;

  hasEnded(trail: Trail): boolean {
    return trail.step < this.steps;
  }

  add(targets: Targets, length: number): void {
    const step = ++this.steps;
    targets.ids.forEach((id, index) => {
      let trail = this.byId.get(id);
      if (!trail) this.byId.set(id, (trail = { points: [], step }));
      trail.points.push(targets.state(index, 0), targets.state(index, 1));
      trail.step = step;
    });
    for (const [id, { points, step: grown }] of this.byId) {
      const keep = 2 * (length - (step - grown));
      if (keep <= 0) this.byId.delete(id);
      else if (points.length > keep) points.splice(0, points.length - keep);
    }
  }
}

export interface Echo {
  sighting: Sighting;
  /** In rounds of all sensors. */
  age: number;
}

/** For how many rounds a measurement stays on show. */
export const kEchoLife = 4;

/** What the plan shows as of one update. */
export class Scene {
  sequence = 0;
  targets?: Targets;
  readonly filtered = new Trails();
  readonly smoothed = new Trails();
  /** Oldest first. */
  echoes: Echo[] = [];
  /** The last of each sensor. */
  readonly sightings = new Map<string, Sighting>();
  /** The last that each track was given, since a set has only those of its own scan. */
  readonly tags = new Map<number, string>();
  /** By id: the update by which a measurement had last fed the track. */
  private readonly detections = new Map<number, number>();
  private round = 1;
  private filteredSequence = 0;
  private filteredAt = -Infinity;
  private smoothedAt = -Infinity;

  /** Trails get a point once in a `round` of updates, and keep `trailLength` of them. */
  add(digest: Digest, round: number, trailLength: number): void {
    const sequence = Number(digest.sequence);
    this.round = round;
    if (digest.filtered) {
      this.addEchoes(digest, sequence - this.sequence);
      this.targets = new Targets(digest.filtered);
      this.remember(this.targets, sequence);
      if (sequence - this.filteredAt >= round) {
        this.filtered.add(this.targets, trailLength);
        this.filteredAt = sequence;
        this.forgetTheGone();
      }
    }
    if (digest.smoothed && sequence - this.smoothedAt >= round) {
      this.smoothed.add(new Targets(digest.smoothed), trailLength);
      this.smoothedAt = sequence;
    }
    this.sequence = sequence;
  }

  /** Whether the sensors have all had a look since the track was last detected. */
  isCoasting(id: number): boolean {
    return this.filteredSequence - (this.detections.get(id) ?? -Infinity) >= 2 * this.round - 1;
  }

  private addEchoes({ looks }: Digest, updates: number): void {
    for (const echo of this.echoes) echo.age += updates / this.round;
    looks.forEach(({ sensor, sighting }, index) => {
      if (!sighting) return;
      this.echoes.push({ sighting, age: (looks.length - 1 - index) / this.round });
      this.sightings.set(sensor, sighting);
    });
    this.echoes = this.echoes.filter((echo) => echo.age < kEchoLife);
  }

  private remember({ ids, set }: Targets, sequence: number): void {
    this.filteredSequence = sequence;
    ids.forEach((id, index) => {
      const tag = set.tags[index];
      if (tag) this.tags.set(id, tag);
      if (set.detected[index]) this.detections.set(id, sequence);
    });
  }

  private forgetTheGone(): void {
    for (const id of this.detections.keys()) {
      if (!this.filtered.byId.has(id)) {
        this.tags.delete(id);
        this.detections.delete(id);
      }
    }
  }
}
