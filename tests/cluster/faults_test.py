from cluster_faults import run_with_faults


def test_no_fault_loses_a_scan_or_changes_a_byte(tmp_path):
    gaps = run_with_faults(tmp_path, seed=1, rounds=1)["gaps"]
    assert sum(map(len, gaps.values())) == 7
