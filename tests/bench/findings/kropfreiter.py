from findings.lab import PLAIN, Finding, Lab, section

RUNS = 100
SCENARIOS = {"crossing-easy": "detection 0.95 and 1 false alarm a scan",
             "crossing-hard": "detection 0.75 and 5 false alarms"}
TRACKS = f"{PLAIN} filter.particles=1000 filter.prune_threshold=1e-6 filter.report_threshold=0.8"
INTENSITY = f"{PLAIN} filter.particles=6000 filter.birth_particles=3000"
BIRTHS = "filter.births=previous_scan"
VARIANTS = {"tombp-smc": f"tombp-smc {TRACKS}",
            "smc-phd": f"smc-phd {INTENSITY} {BIRTHS}",
            "smc-cphd": f"smc-cphd {INTENSITY} {BIRTHS}",
            "smc-cbmb": f"smc-cbmb {TRACKS} {BIRTHS} filter.birth_particles=6000"}


def repeat(lab: Lab) -> str:
    results = [lab.compare(scenario, VARIANTS, RUNS) for scenario in SCENARIOS]
    with lab.figure("kropfreiter", [f"OSPA (m) on {name}" for name in SCENARIOS]) as panels:
        for panel, result in zip(panels, results):
            for name in VARIANTS:
                panel.plot(result.curve(name, "ospa"), label=name, linewidth=1)
            panel.set_ylim(bottom=0)

    best, *others = VARIANTS
    return section(
        "Kropfreiter, Meyer and Hlawatsch", "kropfreiter",
        f"""*Sequential Monte Carlo Implementation of the Track-Oriented Marginal
        Multi-Bernoulli/Poisson Filter.* Six targets cross, {RUNS} runs, all filters plain.
        `tombp-smc` and `smc-cbmb` have 1,000 particles a track, prune at 1e-6 and report at 0.8.
        `smc-phd` and `smc-cphd` have 6,000, half of them births. The three baselines draw their
        births around the previous scan's measurements.""",
        [Finding(f"TOMB/P-SMC beats the others at {setting}",
                 f"OSPA {result.overall(best)} m, against "
                 + ", ".join(f"{result.overall(name)} m for `{name}`" for name in others),
                 all(result.overall(best).is_below(result.overall(name)) for name in others))
         for setting, result in zip(SCENARIOS.values(), results)])
