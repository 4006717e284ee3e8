import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import { HistogramSchema, TrackerStatisticsSchema } from "@proto/v1/statistics_pb";
import { TargetSetSchema } from "@proto/v1/update_pb";
import { Health, quantile } from "../src/state/health";
import { Trails } from "../src/state/scene";
import { Targets } from "../src/state/targets";

const stateTerms = ["x", "y", "vx", "vy"];

void test("a covariance is read from its upper triangle", () => {
  const covariances = Array.from({ length: 20 }, (_, i) => i);
  const targets = new Targets(create(TargetSetSchema, { stateTerms, covariances }));
  assert.deepEqual(
    [targets.covariance(1, 0, 1), targets.covariance(1, 1, 1), targets.covariance(1, 3, 3)],
    [11, 14, 19],
  );
});

void test("a trail is bounded, and goes after its track", () => {
  const trails = new Trails();
  const add = (ids: bigint[], x: number) =>
    trails.add(new Targets(create(TargetSetSchema, { stateTerms, ids, states: [x, 0, 0, 0] })), 2);
  [1, 2, 3].forEach((x) => add([7n], x));
  assert.deepEqual(trails.byId.get(7)?.points, [2, 0, 3, 0]);
  add([], 0);
  assert.deepEqual(trails.byId.get(7)?.points, [3, 0]);
  add([], 0);
  assert.equal(trails.byId.size, 0);
});

void test("a quantile is of what was counted since the earlier histogram", () => {
  const histogram = (...counts: bigint[]) => create(HistogramSchema, { bounds: [1, 2], counts });
  assert.equal(quantile(0.5, histogram(100n, 3n, 1n), histogram(100n, 0n, 0n)), 2);
  assert.equal(quantile(0.99, histogram(100n, 3n, 1n), histogram(100n, 0n, 0n)), Infinity);
  assert.equal(quantile(0.5, histogram(0n, 0n, 0n)), undefined);
});

void test("a sensor is silent only after a pause that is long for it", () => {
  const after = (silentSeconds: number) =>
    new Health().after(
      create(TrackerStatisticsSchema, {
        countedSeconds: 100 + silentSeconds,
        sensors: [{ name: "slow", scans: 10n, silentSeconds }],
      }),
    );
  assert.equal(after(25).silentSeconds, undefined);
  assert.equal(after(35).silentSeconds, 35);
});
