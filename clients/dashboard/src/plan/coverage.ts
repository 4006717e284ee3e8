import type { Sensor } from "@proto/v1/pipeline_pb";
import type { Sighting } from "@proto/v1/update_pb";
import type { Earth } from "./earth";
import { along, cornersOf, type Point } from "./geometry";

function intervalOf(bounds: number[] | undefined): [number, number] | undefined {
  const [low, high] = bounds ?? [];
  return low === undefined || high === undefined ? undefined : [low, high];
}

/** Where on the ground a sensor stands and looks. */
export class Coverage {
  readonly site: Point;
  private readonly heading: number;

  /** Before its first `sighting`, a sensor is where the pipeline says. */
  constructor(
    readonly sensor: Sensor,
    sighting?: Sighting,
    earth?: Earth,
  ) {
    const { x = 0, y = 0 } = sighting?.sensorPosition ?? sensor.position ?? {};
    this.site = !sighting && sensor.location && earth ? earth.project(sensor.location) : [x, y];
    this.heading = sensor.frame === "sensor" ? (sighting?.sensorHeading ?? sensor.heading) : 0;
  }

  /** Whether its place matters to what it reports. */
  get standsSomewhere(): boolean {
    const { model, frame, fieldOfView } = this.sensor;
    return (
      model !== "position" ||
      frame === "sensor" ||
      this.hasSector ||
      this.site.some(Boolean) ||
      !!fieldOfView?.rangeRate.length
    );
  }

  private get hasSector(): boolean {
    const { range = [], bearing = [] } = this.sensor.fieldOfView ?? {};
    return range.length + bearing.length > 0;
  }

  /** From the frame that its field of view and blind spots are given in. */
  place([x, y]: Point): Point {
    if (this.sensor.frame !== "sensor") return [x, y];
    return along(along(this.site, this.heading, y), this.heading + Math.PI / 2, x);
  }

  /**
   * Shapes whose overlap is the field of view. Each is a list of rings, and a second ring is a
   * hole. Open sides end at `reach`.
   */
  shapes(reach: number): Point[][][] {
    const view = this.sensor.fieldOfView;
    const [x, y] = [intervalOf(view?.x), intervalOf(view?.y)];
    const box = { x: x ?? [-reach, reach], y: y ?? [-reach, reach] } satisfies Record<
      string,
      Point
    >;
    return [
      ...((x ?? y) ? [[cornersOf(box).map((corner) => this.place(corner))]] : []),
      ...(this.hasSector ? [this.sector(reach)] : []),
    ];
  }

  /** Points that enclose the field of view. None if it is open. */
  outline(): Point[] {
    const { x = [], y = [], range = [] } = this.sensor.fieldOfView ?? {};
    if (x.length > 0 && y.length > 0) return this.shapes(0)[0]?.flat() ?? [];
    return range.length > 0 ? this.sector(0).flat() : [];
  }

  private sector(reach: number): Point[][] {
    const turn = 2 * Math.PI;
    const [near, far] = intervalOf(this.sensor.fieldOfView?.range) ?? [0, reach];
    const [from, to] = intervalOf(this.sensor.fieldOfView?.bearing) ?? [0, turn];
    const isRound = Math.abs(to - from) >= turn - 1e-9;
    const width = isRound ? turn : (to - from + turn) % turn;
    const arc = (range: number) =>
      Array.from({ length: 361 }, (_, k) =>
        along(this.site, this.heading + from + (width * k) / 360, range),
      );
    return isRound ? [arc(far), arc(near).reverse()] : [[...arc(far), ...arc(near).reverse()]];
  }
}
