import { effect, signal } from "@preact/signals";
import { TrackerState, type Tracker } from "@proto/v1/tracker_service_pb";
import { Problem, type Link } from "./link";
import { sleep, startTicking } from "./time";
import { Watch } from "./watch";

/** The server's trackers, and the one on show, whose name is the address's fragment. */
export class Session {
  /** Undefined until the server has said. */
  readonly trackers = signal<Tracker[] | undefined>(undefined);
  readonly name = signal(location.hash.slice(1));
  readonly watch = signal<Watch | undefined>(undefined);
  /** Why the chosen tracker cannot be shown. */
  readonly problem = signal("");
  readonly clock = startTicking();

  constructor(readonly link: Link) {
    addEventListener("hashchange", () => this.choose(location.hash.slice(1)));
    effect(() => {
      if (link.state.value === "open") void this.refresh();
    });
    void this.poll();
  }

  choose(name: string): void {
    history.replaceState(null, "", `#${name}`);
    this.name.value = name;
    this.problem.value = "";
    this.show(undefined);
    void this.refresh();
  }

  private async poll(): Promise<never> {
    for (;;) {
      await sleep(1000);
      await this.refresh();
    }
  }

  private async refresh(): Promise<void> {
    const name = this.name.peek();
    try {
      const [first] = (this.trackers.value = await this.list());
      const watch = this.watch.peek();
      if (watch && this.isMoving(watch.tracker.peek())) {
        watch.tracker.value = { ...watch.tracker.peek(), state: TrackerState.MOVING };
      } else if (name) {
        const tracker = await this.link.ask({ case: "get", value: { name } }, "tracker");
        if (name === this.name.peek()) this.take(tracker);
      } else if (first && !this.name.peek()) {
        this.choose(first.name);
      }
    } catch (error) {
      if (error instanceof Problem && name === this.name.peek()) {
        this.problem.value = error.message;
        this.show(undefined);
      }
    }
  }

  private isMoving({ instanceId }: Tracker): boolean {
    const listed = this.trackers.peek()?.find((tracker) => tracker.instanceId === instanceId);
    return listed?.state === TrackerState.MOVING;
  }

  private async list(): Promise<Tracker[]> {
    const trackers: Tracker[] = [];
    let pageToken = "";
    do {
      const page = await this.link.ask(
        { case: "list", value: { pageSize: 1000, pageToken } },
        "list",
      );
      trackers.push(...page.trackers);
      pageToken = page.nextPageToken;
    } while (pageToken);
    return trackers;
  }

  private take(tracker: Tracker): void {
    const watch = this.watch.peek();
    this.problem.value = "";
    if (watch?.tracker.peek().instanceId === tracker.instanceId) watch.take(tracker);
    else this.show(new Watch(this.link, tracker));
  }

  private show(watch: Watch | undefined): void {
    this.watch.peek()?.close();
    this.watch.value = watch;
  }
}
