from findings.lab import PLAIN, Comparison, Finding, Lab, section, table

RUNS = 50
COUNTS = (100, 400, 1500, 4000, 10_000)
SCENARIOS = ("polar-10", "polar-40", "manoeuvre-10", "manoeuvre-40")
PAPERS_FILTERS = ("BF", "M-BF", "APF", "M-APF")
ROBUST = "M-APF, robust"
TABULATED = 1500
# A curve has levelled off once it is within this factor of its end.
LEVEL = 1.1


def variants(particles: int) -> dict[str, str]:
    # The paper's share for persisting targets, at the five that there are on average.
    births = particles - 5 * min(500, particles // 20)
    blind = f"{PLAIN} filter.births=prior filter.birth_particles={births}"
    filters = (f"smc-phd {blind}", f"marginal-phd {blind}", f"aux-phd {PLAIN}",
               f"marginal-aux-phd {PLAIN}")
    named = dict(zip(PAPERS_FILTERS, filters))
    if particles == TABULATED:
        named[ROBUST] = "marginal-aux-phd"
    return {name: f"{words} filter.particles={particles}" for name, words in named.items()}


def levels_off(results: dict[int, Comparison], name: str) -> int:
    end = results[COUNTS[-1]].overall(name).mean
    return next(n for n in COUNTS if results[n].overall(name).mean <= LEVEL * end)


def levelling(results: dict[int, Comparison], flight: str, expected: int) -> Finding:
    there, end = (results[n].overall("M-APF") for n in (expected, COUNTS[-1]))
    return Finding(
        f"In light clutter M-APF levels off near {expected:,} particles for {flight}",
        f"{there} m there and {end} m at {COUNTS[-1]:,}. It is within {LEVEL - 1:.0%} of that from "
        f"{levels_off(results, 'M-APF'):,} particles",
        levels_off(results, "M-APF") == expected)


def repeat(lab: Lab) -> str:
    results = {scenario: {n: lab.compare(scenario, variants(n), RUNS) for n in COUNTS}
               for scenario in SCENARIOS}
    titles = [f"OSPA (m) on {scenario}" for scenario in SCENARIOS]
    with lab.figure("petetin", titles, x_label="particles") as panels:
        for panel, by_count in zip(panels, results.values()):
            for name in PAPERS_FILTERS:
                errors = [by_count[n].overall(name) for n in COUNTS]
                panel.errorbar(COUNTS, [e.mean for e in errors], [e.margin for e in errors],
                               label=name, marker=".")
            panel.axhline(by_count[TABULATED].overall(ROBUST).mean, color="black", linestyle=":",
                          label=f"{ROBUST}, at {TABULATED:,}")
            panel.set(xscale="log", ylim=(0, 100))

    cases = [case for by_count in results.values() for case in by_count.values()]

    def wins(better: str, *worse: str) -> int:
        return sum(all(case.overall(better).mean < case.overall(other).mean for other in worse)
                   for case in cases)

    def ranking(paper: str, better: str, *worse: str) -> Finding:
        won = wins(better, *worse)
        return Finding(paper, f"{better} has the lower OSPA in {won} of {len(cases)} settings",
                       won >= 0.9 * len(cases))

    return section(
        "Petetin, Morelande and Desbouvries", "petetin",
        f"""*Marginalized Particle PHD Filters for Multiple Object Bayesian Filtering.* {RUNS} runs
        at each of {len(COUNTS)} particle counts on four scenarios, where the paper has 200. BF is
        `smc-phd` and M-BF `marginal-phd`, with births from the prior. APF is `aux-phd` and M-APF
        `marginal-aux-phd`, with births from the measurements. All four are plain.""",
        [ranking("Marginalising helps the bootstrap", "M-BF", "BF"),
         ranking("Marginalising helps the auxiliary filter", "M-APF", "APF"),
         ranking("M-APF is best", "M-APF", "BF", "M-BF", "APF"),
         levelling(results["polar-10"], "straight flight", 1500),
         levelling(results["manoeuvre-10"], "manoeuvres", 4000)],
        f"""The levelling is gradual, so where it ends depends on the bar. With so little process
        noise, plain resampling leaves ever fewer distinct velocities, and only more particles put
        that off. Robust sampling parts the copies, and shows the level that there is to reach.
        OSPA in metres at {TABULATED:,} particles:""",
        table(["", *PAPERS_FILTERS, ROBUST],
              [(f"`{scenario}`", *map(by_count[TABULATED].overall, (*PAPERS_FILTERS, ROBUST)))
               for scenario, by_count in results.items()]))
