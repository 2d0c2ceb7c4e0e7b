"""Memory and processors under a scheduler or in a container, on mock trees."""

import os

import pytest

from anchorindex import AnchorIndexError
from anchorindex.runtime import quotas
from anchorindex.runtime.threads import thread_count

GB = 10**9
JOB = "slurm/uid_1/job_7"


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.setattr(quotas, "ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(12), raising=False)
    for variable in ("SLURM_CPUS_PER_TASK", "OMP_NUM_THREADS", "ANCHORINDEX_MEMORY"):
        monkeypatch.delenv(variable, raising=False)

    def lay_out(groups, files):
        files = {f"sys/fs/cgroup/{name}": content for name, content in files.items()}
        files |= {"proc/self/cgroup": groups, "proc/meminfo": "MemAvailable:  100000000 kB"}
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return lay_out


def test_a_slurm_job_under_cgroup_v1(tree):
    own, total = "inactive_file 0\nactive_file 0", f"total_inactive_file {5 * GB}\n"
    tree(
        f"5:memory:/{JOB}/step_0\n4:cpu,cpuacct:/{JOB}/step_0\n1:name=systemd:/",
        {
            f"memory/{JOB}/memory.limit_in_bytes": 8 * GB,
            f"memory/{JOB}/memory.usage_in_bytes": 8 * GB,
            f"memory/{JOB}/memory.stat": f"{own}\n{total}total_active_file {2 * GB}",
            f"memory/{JOB}/step_0/memory.limit_in_bytes": 2**63 - 4096,
            f"cpu/{JOB}/cpu.cfs_quota_us": 250_000,
            f"cpu/{JOB}/cpu.cfs_period_us": 100_000,
            f"cpu/{JOB}/step_0/cpu.cfs_quota_us": -1,
            f"cpu/{JOB}/step_0/cpu.cfs_period_us": 100_000,
        },
    )
    assert (quotas.available_bytes(), thread_count(None)) == (7 * GB, 3)


@pytest.mark.parametrize("limited", [f"{JOB}/", ""], ids=["slurm", "container"])
def test_cgroup_v2(tree, limited):
    tree(
        f"0::/{JOB}/step_0",
        {
            f"{limited}memory.max": 8 * GB,
            f"{limited}memory.current": 6 * GB,
            f"{limited}memory.stat": f"anon 5\ninactive_file {GB}\nactive_file {2 * GB}",
            f"{limited}cpu.max": "50000 100000",
            f"{JOB}/step_0/memory.max": "max",
            f"{JOB}/step_0/cpu.max": "max 100000",
        },
    )
    assert (quotas.available_bytes(), thread_count(None)) == (5 * GB, 1)


def test_the_environment_limits_the_default_threads(tree, monkeypatch):
    tree("0::/", {})
    counts = [thread_count(None)]
    for setting in ("SLURM_CPUS_PER_TASK=6", "OMP_NUM_THREADS=4,2", "OMP_NUM_THREADS=many"):
        monkeypatch.setenv(*setting.split("="))
        counts.append(thread_count(None))
    assert (counts, thread_count(9)) == ([12, 6, 4, 6], 9)


def test_the_user_overrides_the_memory(tree, monkeypatch):
    tree("0::/", {"memory.max": 1, "memory.current": 1, "memory.stat": "active_file 0"})
    for chosen, expected in (("1.5G", 1.5 * GB), ("300m", 0.3 * GB), ("unlimited", 2**63 - 1)):
        monkeypatch.setenv("ANCHORINDEX_MEMORY", chosen)
        assert quotas.available_bytes() == expected
    monkeypatch.setenv("ANCHORINDEX_MEMORY", "lots")
    with pytest.raises(AnchorIndexError, match="ANCHORINDEX_MEMORY is 'lots'"):
        quotas.available_bytes()
