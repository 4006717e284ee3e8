import { effect } from "@preact/signals";
import uPlot from "uplot";
import { colours, font, translucent } from "../colours";
import { count, isDate } from "../format";
import type { Count, Sample } from "../state/counts";
import type { Watch } from "../state/watch";

/** Times, and then a column for each of `values`. Of counts that share a time, the last stands. */
function table(
  counts: (Count | undefined)[],
  ...values: ((count: Count) => number)[]
): uPlot.AlignedData {
  const byTime = new Map(counts.flatMap((count) => (count ? [[count.time, count] as const] : [])));
  const rows = [...byTime.values()].sort((a, b) => a.time - b.time);
  return [rows.map(({ time }) => time), ...values.map((value) => rows.map(value))];
}

function dataOf(samples: Sample[]): uPlot.AlignedData {
  return uPlot.join([
    table(
      samples.map(({ filtered }) => filtered),
      ({ mean, deviation }) => mean + 2 * deviation,
      ({ mean, deviation }) => Math.max(mean - 2 * deviation, 0),
      ({ mean }) => mean,
    ),
    table(
      samples.map(({ smoothed }) => smoothed),
      ({ mean }) => mean,
    ),
  ]);
}

function tickOf(seconds: number): string {
  return isDate(seconds)
    ? new Date(1000 * seconds).toISOString().slice(11, 19)
    : `${count(seconds)} s`;
}

function optionsFor(drawOver: (chart: uPlot) => void): uPlot.Options {
  const axis: uPlot.Axis = {
    stroke: colours.faint,
    font,
    gap: 3,
    ticks: { show: false },
    grid: { stroke: colours.grid, width: 1 },
  };
  const line = (stroke: string, width: number): uPlot.Series => ({
    stroke,
    width,
    spanGaps: true,
    points: { show: false },
  });
  return {
    width: 1,
    height: 1,
    padding: [6, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: { time: false },
      y: { range: (_, low, high) => [Math.max(Math.floor(low - 0.2), 0), Math.ceil(high + 0.2)] },
    },
    axes: [
      { ...axis, size: 20, space: 100, values: (_, ticks) => ticks.map(tickOf) },
      {
        ...axis,
        size: 56,
        space: 22,
        filter: (_, ticks) => ticks.map((tick) => (Number.isInteger(tick) ? tick : null)),
      },
    ],
    series: [
      {},
      line("transparent", 1),
      line("transparent", 1),
      line(colours.filtered, 1.2),
      line(colours.smoothed, 2),
    ],
    bands: [{ series: [1, 2], fill: translucent(colours.filtered, 0.2) }],
    hooks: { draw: [drawOver] },
  };
}

/** Draws the cardinality in `element`, where a click goes to that time. Returns how to stop. */
export function attachChart(element: HTMLElement, { counts, player }: Watch): () => void {
  const markTimeOnShow = (chart: uPlot) => {
    const time = player.view.peek().scene.targets?.time;
    if (time === undefined || player.mode.peek() === "live") return;
    chart.ctx.fillStyle = colours.chosen;
    chart.ctx.fillRect(
      chart.valToPos(time, "x", true),
      chart.bbox.top,
      devicePixelRatio,
      chart.bbox.height,
    );
  };
  const chart = new uPlot(optionsFor(markTimeOnShow), dataOf([]), element);
  chart.over.addEventListener("click", ({ offsetX }) => {
    const time = chart.posToVal(offsetX, "x");
    const distance = ({ filtered }: Sample) => Math.abs((filtered?.time ?? 1e300) - time);
    const [nearest] = counts.samples.peek().toSorted((a, b) => distance(a) - distance(b));
    if (nearest) player.seek(nearest.sequence);
  });
  const resizing = new ResizeObserver(() =>
    chart.setSize({ width: element.clientWidth, height: element.clientHeight }),
  );
  resizing.observe(element);
  const stop = effect(() => {
    if (player.mode.value !== "live") void player.view.value;
    chart.setData(dataOf(counts.samples.value));
  });
  return () => {
    stop();
    resizing.disconnect();
    chart.destroy();
  };
}
