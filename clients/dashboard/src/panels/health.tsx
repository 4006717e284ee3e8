import { TrackerState } from "@proto/v1/tracker_service_pb";
import { count, duration, rough } from "../format";
import type { SensorHealth } from "../state/health";
import type { Watch } from "../state/watch";
import { Facts, type Fact } from "./facts";

function wordsFor({
  state,
  silentSeconds,
  scansPerSecond,
  measurementsPerScan,
}: SensorHealth): string {
  if (state === "waiting") return "no scan yet";
  if (state === "silent") return `silent for ${duration(silentSeconds)}`;
  const size = measurementsPerScan === undefined ? "" : `, ${rough(measurementsPerScan)} each`;
  return `${rough(scansPerSecond)} scans/s${size}`;
}

export function SensorsPanel({ watch }: { watch: Watch }) {
  const isRunning = watch.tracker.value.state === TrackerState.RUNNING;
  return (
    <section id="sensors">
      <h2>Sensors</h2>
      <ul>
        {watch.health.value.sensors.map((sensor) => (
          <li key={sensor.name} class={isRunning ? sensor.state : "waiting"}>
            <b>{sensor.name}</b>
            <span>{isRunning ? wordsFor(sensor) : "input has ended"}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

/** What the scans say of the pipeline, if anything. */
export function PipelinePanel({ watch }: { watch: Watch }) {
  const { warnings = [], learnt = [] } = watch.health.value.latest ?? {};
  if (warnings.length + learnt.length === 0) return null;
  return (
    <section id="pipeline">
      <h2>Pipeline</h2>
      {warnings.map(({ key, message }) => (
        <p key={key}>
          Look at <b class="warn">{key}</b>: {message}.
        </p>
      ))}
      <Facts
        facts={learnt.map(({ key, value }) => [
          key.replace("sensors.", ""),
          String(Number(value.toPrecision(3))),
        ])}
      />
    </section>
  );
}

function bound(seconds?: number): string {
  if (seconds === undefined) return "–";
  return seconds === Infinity ? "too long to count" : `≤ ${duration(seconds)}`;
}

/** Only if there is any. */
function trouble(label: string, amount: number | bigint = 0): Fact {
  return [label, amount > 0 ? count(amount) : undefined, "warn"];
}

export function TrackerPanel({ watch }: { watch: Watch }) {
  const health = watch.health.value;
  const { filterType, pipelineRevision, pipeline } = watch.tracker.value;
  const { totals, queuedScans = 0n, gateways = 0 } = health.latest ?? {};
  return (
    <section id="health">
      <h2>Tracker</h2>
      <Facts
        facts={[
          ["Latency, median", bound(health.latency("updateLatency", 0.5))],
          ["Latency, 99 %", bound(health.latency("updateLatency", 0.99))],
          ["Filter time, median", bound(health.latency("filterTime", 0.5))],
          ["Queued scans", count(queuedScans), queuedScans > 16n ? "warn" : undefined],
          ["Gateways", count(gateways)],
          ["Filter", `${filterType}, lag ${pipeline?.smoother?.lag ?? 0}`],
          ["Pipeline revision", count(pipelineRevision)],
          trouble("Rejected scans", health.rejectedScans),
          trouble("Wild times", totals?.wildScans),
          trouble("Tracks dropped at a cap", totals?.droppedTracks),
          trouble("Pairs dropped at a cap", totals?.droppedPairs),
        ]}
      />
    </section>
  );
}
