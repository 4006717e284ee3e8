"""Three brokers and three nodes under ingest, with every kind of fault.

cluster_faults.py SEED ROUNDS prints the seconds for which each fault held updates up, as JSON. The
seed picks the scans, the order of the faults, their moments and their victims.
"""

import json
import math
import random
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from clusters import running_cluster
from programs import BUILD, HARBOUR, eventually, run_covey

FILTERS = ["mixture-pmb", "gm-phd", "tombp", "gm-cphd"]
OUTPUTS = ["out", "smoothed", "cardinality"]
SCANS_A_SECOND = 40


def output_flags(folder):
    folder.mkdir()
    return [word for name in OUTPUTS for word in (f"--{name}", folder / name)]


def boats(step, chance):
    """Three that circle, and false alarms."""
    points = [(radius * math.cos(4 * step / radius) + chance.gauss(0, 5),
               radius * math.sin(4 * step / radius) + chance.gauss(0, 5))
              for radius in (200, 400, 600)]
    while chance.random() < 0.5:
        points.append((chance.uniform(-700, 700), chance.uniform(-700, 700)))
    return [(round(x, 2), round(y, 2)) for x, y in points]


class Traffic:
    """One tracker with a gateway, a `covey watch` on each node at first, and a Python subscriber.

    The gateway is `covey replay` or Python's, in turn.
    """

    def __init__(self, cluster, index, seed, stack):
        self.name, self.folder = f"boats-{index}", cluster.folder / f"boats-{index}"
        self.folder.mkdir()
        self.pipeline = ["--pipeline", HARBOUR, "--filter", FILTERS[index], "--seed", seed]
        self.chance = random.Random(f"{seed} {index}")
        self.rows, self.scans = ["time,sensor,x,y\n"], 0
        self.arrivals, self.errors, self.stop = [], [], threading.Event()

        def servers(first):
            return ",".join(cluster.address((first + k) % 3) for k in range(3))

        def start(label, first, *arguments, **options):
            log = stack.enter_context((self.folder / f"{label}.log").open("w"))
            command = [BUILD / "bin/covey", *arguments, "--server", servers(first)]
            process = subprocess.Popen(command, stderr=log, text=True, **options)
            stack.callback(process.kill)
            return process

        run_covey("create", self.name, *self.pipeline, "--server", servers(index))
        self.watches = [start(f"watch-{k}", k, "watch", self.name, "--from", "1",
                              *output_flags(self.folder / f"watch-{k}")) for k in range(3)]
        self.client = stack.enter_context(cluster.client())
        self.replay = index % 2 == 0 and start("replay", index + 1, "replay", self.name, "-",
                                               "--speed", "max", stdin=subprocess.PIPE)
        stack.callback(self.stop.set)
        self.threads = [threading.Thread(target=self.guarded, args=[work], daemon=True)
                        for work in (self.feed, self.follow)]
        for thread in self.threads:
            thread.start()

    def guarded(self, work):
        try:
            work()
        except Exception as error:
            self.errors.append(error)

    def feed(self):
        with self.replay.stdin if self.replay else self.client.gateway(self.name) as gateway:
            if self.replay:
                gateway.write(self.rows[0])
            while not self.stop.wait(1 / SCANS_A_SECOND):
                points = boats(self.scans, self.chance)
                self.rows.append("".join(f"{self.scans},radar,{x},{y}\n" for x, y in points))
                if self.replay:
                    gateway.write(self.rows[-1])
                    gateway.flush()
                else:
                    gateway.send(self.scans, "radar", points)
                self.scans += 1

    def follow(self):
        """The library itself raises if an update is skipped or repeated."""
        for _ in self.client.subscribe(self.name, from_sequence=1):
            self.arrivals.append(time.monotonic())

    def has_caught_up(self, scans):
        assert not self.errors and not (self.replay and self.replay.poll()), self.complaints()
        return len(self.arrivals) >= scans

    def longest_gap(self, since):
        times = [since] + [moment for moment in self.arrivals if moment > since]
        return max(later - earlier for earlier, later in zip(times, times[1:]))

    def complaints(self):
        return self.errors, [log.read_text()[-1000:] for log in self.folder.glob("*.log")]

    def finish_and_check(self):
        self.stop.set()
        self.threads[0].join(120)
        assert not self.replay or self.replay.wait(120) == 0, self.complaints()
        assert self.client.finish_tracker(self.name).accepted_scans == self.scans
        assert [watch.wait(120) for watch in self.watches] == [0] * 3, self.complaints()
        self.threads[1].join(120)
        assert len(self.arrivals) == self.client.get_tracker(self.name).last_sequence
        assert not self.errors

        (self.folder / "scans.csv").write_text("".join(self.rows))
        run_covey("track", self.folder / "scans.csv", *self.pipeline,
                  *output_flags(self.folder / "track"))
        for name in OUTPUTS:
            expected = (self.folder / "track" / name).read_bytes()
            assert expected.count(b"\n") > self.scans / 2
            for k in range(3):
                assert (self.folder / f"watch-{k}" / name).read_bytes() == expected, (self.name, k)


class FaultRun:
    def __init__(self, cluster, seed, stack):
        self.cluster, self.chance = cluster, random.Random(seed)
        cluster.add_nodes(3, "--threads", 1, "--checkpoint-every", 70)
        self.traffic = [Traffic(cluster, index, seed, stack) for index in range(len(FILTERS))]
        self.gaps = defaultdict(list)
        self.since = time.monotonic()

    def await_service(self, fault=None):
        """Until scans that were sent from now on are tracked. It notes the fault's longest gap."""
        for each, scans in [(each, each.scans + 10) for each in self.traffic]:
            eventually(lambda: each.has_caught_up(scans), 120)
        if fault:
            self.gaps[fault].append(max(each.longest_gap(self.since) for each in self.traffic))
        self.since = time.monotonic()

    def restart(self, *programs):
        for program in programs:
            program.start()
        for program in programs:
            program.await_ready()

    def pick_owner(self):
        with self.cluster.client() as client:
            owners = self.cluster.owners(client)
        k = owners[self.chance.choice(sorted(owners))]
        return k, [name for name in owners if owners[name] == k]

    def kill_owner(self):
        node = self.cluster.nodes[self.pick_owner()[0]]
        node.stop(signal.SIGKILL)
        self.await_service("kill an owner")
        self.restart(node)

    def pause_owner(self):
        k, names = self.pick_owner()
        node = self.cluster.nodes[k]
        dropped = node.log.read_text().count("is dropped")
        node.process.send_signal(signal.SIGSTOP)
        self.await_service("pause an owner")
        node.process.send_signal(signal.SIGCONT)
        eventually(lambda: node.log.read_text().count("is dropped") >= dropped + len(names))

    def kill_leader(self):
        broker = self.cluster.brokers[self.chance.choice(self.cluster.log_leaders())]
        broker.stop(signal.SIGKILL)
        self.await_service("kill a stream's leader")
        self.restart(broker)
        self.await_replicas()

    def lose_quorum(self):
        brokers = self.chance.sample(self.cluster.brokers, 2)
        for broker in brokers:
            broker.stop(signal.SIGKILL)
        with self.cluster.client() as client:
            eventually(lambda: not client.get_cluster().has_quorum)
        updates = [len(each.arrivals) for each in self.traffic]
        time.sleep(self.chance.uniform(1, 3))
        assert updates == [len(each.arrivals) for each in self.traffic]
        self.since = time.monotonic()
        self.restart(*brokers)
        self.await_service("regain the quorum")
        self.await_replicas()

    def restart_nodes(self):
        for node in self.chance.sample(self.cluster.nodes, 3):
            assert node.stop(signal.SIGTERM) == 0
            self.restart(node)
            self.await_service("restart a node")

    def await_replicas(self):
        """A second fault is only within the promise once the brokers have got over the first."""
        def are_current():
            led = [stream["cluster"] for k in range(3)
                   for stream in self.cluster.streams(k).values()
                   if stream["cluster"].get("leader") == f"broker-{k}"]
            return len(led) == 2 * len(FILTERS) + 1 and all(
                replica["current"] for group in led for replica in group["replicas"])

        eventually(are_current, 120)


def run_with_faults(folder, seed, rounds):
    """Raises unless every scan counts once, and every watch's files are `covey track`'s."""
    with running_cluster(folder) as cluster, ExitStack() as stack:
        run = FaultRun(cluster, seed, stack)
        faults = [run.kill_owner, run.pause_owner, run.kill_leader, run.lose_quorum,
                  run.restart_nodes]
        for _ in range(rounds):
            for fault in run.chance.sample(faults, len(faults)):
                time.sleep(run.chance.uniform(0, 2))
                run.await_service()
                fault()
        for each in run.traffic:
            each.finish_and_check()
        return {"scans": sum(each.scans for each in run.traffic), "gaps": run.gaps}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(run_with_faults(Path(scratch), int(sys.argv[1]), int(sys.argv[2]))))
