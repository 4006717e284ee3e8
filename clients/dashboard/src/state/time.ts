import { signal } from "@preact/signals";

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function secondsOf(nanoseconds: bigint): number {
  return Number(nanoseconds / 1000n) / 1e6;
}

/** The page's own clock, in seconds. */
export function now(): number {
  return performance.now() / 1000;
}

/** now(), for views that must change while nothing arrives. */
export function startTicking() {
  const tick = signal(now());
  setInterval(() => (tick.value = now()), 500);
  return tick;
}
