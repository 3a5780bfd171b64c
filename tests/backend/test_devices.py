import functools
import os
import shutil
import subprocess
import types
import weakref

import numpy as np
import pytest

import pefp
from pefp.backend import device as device_module
from pefp.backend import opencl as opencl_module
from pefp.backend.device_runner import _opened
from tests.support import SimulatedCard, SimulatedFpga, build_card, complete, python, sorted_rows


def chain(hops):
    return pefp.Graph.from_edges((v, v + 1) for v in range(hops))


def test_backends_say_why_they_are_unavailable():
    report = pefp.backends()
    assert list(report) == ["cpu", "opencl", "fpga", "sim"]
    assert all(
        entry["available"] == bool(entry["devices"]) != bool(entry["reason"])
        for entry in report.values()
    )


def test_without_a_binary_the_error_says_how_to_build_one(tmp_path):
    with pytest.raises(pefp.BackendUnavailable, match=r"no \.xclbin at .*make -C hls"):
        chain(2).paths(0, 2, 2, backend=pefp.FpgaBackend(xclbin=tmp_path / "gone.xclbin"))


def test_opencl_works_in_the_least_local_memory_that_the_standard_promises(opencl):
    backend = pefp.OpenCLBackend(local_bytes=32 << 10, group_size=32, work_items=256)
    graph = complete(13)
    found = graph.paths(0, 1, 6, backend=backend)
    assert (sorted_rows(found) == sorted_rows(graph.paths(0, 1, 6))).all()
    assert found.stats.work_items == 256
    assert len(chain(300).paths(0, 300, None, backend=backend)) == 1


def test_a_group_gives_way_where_local_memory_holds_little_but_two_records(opencl):
    backend = pefp.OpenCLBackend(group_size=4, local_bytes=96)
    assert complete(8).count_paths(0, 1, 3, backend=backend) == 37


def test_a_bound_beyond_a_device_is_refused_and_auto_runs_it(card):
    for backend, most, remedy in (
        (card(), 14, "more HOPS"),
        (pefp.OpenCLBackend(local_bytes=1024, group_size=1), 124, "lower max_hops"),
        (pefp.OpenCLBackend(local_bytes=1024, group_size=32), 120, "lower max_hops"),
    ):
        for hops in (most + 1, 200):
            with pytest.raises(pefp.BackendUnavailable, match=f"at most {most} hops.*{remedy}"):
                chain(hops).paths(0, hops, 200, backend=backend)
        assert len(chain(most).paths(0, most, 200, backend=backend)) == 1
    assert chain(200).paths(0, 200, 200, method="pefp").stats.backend == "cpu"


def test_a_build_setting_lifts_the_card_s_limit_on_hops(opencl, tmp_path):
    backend = build_card(tmp_path, "HOPS=30")()
    ladder = [edge for v in range(29) for edge in ((v, v + 1), (v + 1, v))] + [(3, 5), (20, 23)]
    graph = pefp.Graph.from_edges([*ladder, (29, 30)])
    for question in ((0, 30, 30), (0, 30, 28), (2, 6, 4)):
        expected = sorted(graph.paths(*question))
        assert sorted(graph.paths(*question, backend=backend)) == expected
        assert graph.count_paths(*question, backend=backend) == len(expected) > 1
    with pytest.raises(pefp.BackendUnavailable, match="at most 30 hops"):
        chain(31).paths(0, 31, 31, backend=backend)


@pytest.mark.parametrize(("reported", "version"), [("", 1), ("states[3] = 9;", 9)])
def test_a_stale_xclbin_is_refused_by_its_layout_version(card, tmp_path, reported, version):
    """The first layout's kernel declined other jobs without saying what it was."""
    source = f"void pefp_kernel(int* job, int* states) {{ states[0] = 4; {reported} }}"
    stale = tmp_path / "stale.xclbin"
    command = ["cc", "-x", "c", "-shared", "-fPIC", "-o", stale, "-"]
    subprocess.run(command, input=source, text=True, check=True)
    with pytest.raises(
        pefp.BackendUnavailable, match=f"stale.* layout version is {version}, not 2"
    ):
        chain(2).paths(0, 2, 2, backend=SimulatedFpga(xclbin=stale))
    assert len(chain(2).paths(0, 2, 2, backend=card())) == 1


def test_a_card_lets_go_of_one_xclbin_before_it_loads_another(card, tmp_path, monkeypatch):
    """XRT refuses a second program while the first is alive."""
    alive, loads, load = weakref.WeakSet(), [], SimulatedCard.load

    def strict_load(self, xclbin):
        assert not alive
        loads.append(xclbin)
        alive.add(kernel := functools.partial(load(self, xclbin)))
        return kernel

    monkeypatch.setattr(SimulatedCard, "load", strict_load)
    first, second = (shutil.copy(card().xclbin, tmp_path / name) for name in ("first", "second"))
    graph = complete(9)
    under_way = graph.iter_batches(0, 1, 6, backend=SimulatedFpga(xclbin=first, output_paths=5))
    next(under_way)
    for xclbin in (first, second, second):
        assert len(graph.paths(0, 1, 2, backend=SimulatedFpga(xclbin=xclbin))) == 8
    with pytest.raises(pefp.BackendUnavailable, match="another xclbin"):
        list(under_way)
    os.utime(second, (0, 0))  # As if it had been built again.
    assert len(graph.paths(0, 1, 2, backend=SimulatedFpga(xclbin=second))) == 8
    assert loads == [first, second, second]


def test_a_card_s_queue_is_never_flushed(card, monkeypatch):
    """XRT's flush waits for the kernel, with the GIL held."""
    flushed = []
    chain(2).paths(0, 2, 2, backend="opencl")
    monkeypatch.setattr(_opened(card()).cl.CommandQueue, "flush", lambda _: flushed.append(1))
    assert len(chain(2).paths(0, 2, 2, backend=card())) == 1
    assert not flushed
    assert len(chain(2).paths(0, 2, 2, backend="opencl")) == len(flushed) == 1


@pytest.mark.parametrize("name", ["opencl", "fpga"])
def test_only_runs_or_totals_come_back(card, name, monkeypatch):
    backend = card() if name == "fpga" else pefp.OpenCLBackend(work_items=2)
    cl, graph, copied = _opened(backend).cl, complete(30), []
    copy = cl.enqueue_copy

    def counted_copy(queue, destination, source, **options):
        copied.append(getattr(destination, "nbytes", 0))
        return copy(queue, destination, source, **options)

    graph.paths(0, 1, 1, backend=backend)
    monkeypatch.setattr(cl, "enqueue_copy", counted_copy)
    found = graph.paths(0, 1, 5, backend=backend)
    assert sum(copied) == found.stats.returned_bytes < 3 * len(found)
    assert len(found) < found.stats.expansions < 1.3 * len(found)
    copied.clear()
    assert graph.count_paths(0, 1, 5, backend=backend) == len(found)
    assert sum(copied) < len(found) / 50


@pytest.mark.parametrize(
    "group_size", [2, 3, 24, *(pytest.param(n, marks=pytest.mark.slow) for n in (4, 100, 256))]
)
def test_opencl_takes_any_group_size(opencl, group_size):
    backend, graph = pefp.OpenCLBackend(group_size=group_size), complete(19)
    assert (
        sorted_rows(graph.paths(0, 1, 4, backend=backend)) == sorted_rows(graph.paths(0, 1, 4))
    ).all()


def test_opencl_reuses_the_buffers_of_finished_jobs_only(opencl, monkeypatch):
    backend, graph = pefp.OpenCLBackend(work_items=2, output_paths=50), complete(10)
    monkeypatch.setattr(_opened(backend), "most_kept_bytes", 1 << 20)  # A CPU would keep none.
    expected = sorted(graph.paths(0, 1, 6))
    assert sorted(graph.paths(0, 1, 6, backend=backend)) == expected
    with monkeypatch.context() as patch:
        patch.setattr(_opened(backend).cl, "Buffer", None)
        assert sorted(graph.paths(2, 3, 5, backend=backend)) == sorted(graph.paths(2, 3, 5))
    found = []
    for batch in graph.iter_batches(0, 1, 6, backend=backend):
        found += batch
        assert sorted(graph.paths(4, 5, 4, backend=backend)) == sorted(graph.paths(4, 5, 4))
    assert sorted(found) == expected


def test_a_card_keeps_its_areas_and_xrt_would_not_upload_them(card, monkeypatch):
    """XRT uploads any new buffer that is neither write-only nor closed to the host."""
    backend, graph, areas = card(), complete(7), []
    device = _opened(backend)
    launch, flags = device.launch, device.cl.mem_flags
    device.session.spares.clear()
    monkeypatch.setattr(device, "launch", lambda *given: [areas.append(given[3:5]), launch(*given)])
    for _ in range(2):
        assert len(graph.paths(0, 1, 3, backend=backend)) == 26
    (spill, output), again = areas
    assert again == (spill, output)
    assert (spill.flags, output.flags) == (
        flags.READ_WRITE | flags.HOST_NO_ACCESS,
        flags.WRITE_ONLY,
    )


def test_a_graph_beyond_a_device_is_refused(opencl, monkeypatch):
    backend = pefp.OpenCLBackend(work_items=2)
    monkeypatch.setattr(_opened(backend), "most_words", 1000)
    with pytest.raises(pefp.BackendUnavailable, match="subgraph needs"):
        complete(50).paths(0, 1, 3, backend=backend)


def test_the_kernel_declines_a_job_that_it_was_not_built_for(card):
    with pytest.raises(pefp.BackendUnavailable, match="declined"):
        chain(2).paths(0, 2, 2, backend=card(buffer_paths=10_000))


def test_the_user_chooses_the_device(opencl):
    name = pefp.backends()["opencl"]["devices"][0]
    for device in (0, name[:6].upper()):
        assert (
            chain(2).paths(0, 2, 2, backend=pefp.OpenCLBackend(device=device)).stats.device == name
        )
    with pytest.raises(pefp.BackendUnavailable, match="no device matches"):
        chain(2).paths(0, 2, 2, backend=pefp.OpenCLBackend(device="abacus"))


def test_gpus_come_first_and_cpus_last(opencl, monkeypatch):
    kinds = device_module.opencl().device_type
    cpu, accelerator, gpu = (
        types.SimpleNamespace(type=kind, compiler_available=True)
        for kind in (kinds.CPU, kinds.ACCELERATOR, kinds.GPU | kinds.DEFAULT)
    )
    monkeypatch.setattr(device_module, "all_devices", lambda: [cpu, accelerator, gpu])
    assert opencl_module._candidates() == [gpu, accelerator, cpu]


@pytest.mark.parametrize("cuda", ["libcuda.so.1", None])
def test_cuda_without_an_opencl_driver_gets_a_hint(monkeypatch, cuda):
    monkeypatch.setattr(device_module, "all_devices", list)
    monkeypatch.setattr("ctypes.util.find_library", {"cuda": cuda}.get)
    reason = pefp.backends()["opencl"]["reason"]
    assert "no OpenCL device was found" in reason
    assert ("OCL_ICD_FILENAMES=libnvidia-opencl.so.1" in reason) == bool(cuda)


@pytest.mark.parametrize("backend", ["opencl", "sim"])
def test_a_device_runs_no_other_method(backend):
    with pytest.raises(pefp.BackendUnavailable, match="'join'"):
        chain(2).paths(0, 2, 2, backend=backend, method="join")


@pytest.mark.parametrize("fault", ["error", "garbage"])
def test_a_fault_in_mid_run_raises_and_the_device_is_usable_again(opencl, monkeypatch, fault):
    backend = pefp.OpenCLBackend(output_paths=20, work_items=2)
    device, graph, launches = _opened(backend), complete(9), []
    launch = device.launch

    def faulty(layout, *arguments):
        launch(layout, *arguments)
        launches.append(1)
        if len(launches) == 3 and fault == "error":
            device.cl.Buffer(device.context, device.cl.mem_flags.READ_WRITE, 0)
        elif len(launches) == 3:
            device.cl.enqueue_copy(
                device.queue, arguments[3], np.full(arguments[3].size // 4, 10**6, np.uint32)
            )

    monkeypatch.setattr(device, "launch", faulty)
    with pytest.raises(pefp.BackendUnavailable, match=r"incomplete|corrupt"):
        graph.paths(0, 1, 6, backend=backend)
    assert len(graph.paths(0, 1, 6, backend=backend)) == graph.count_paths(0, 1, 6)


@pytest.mark.parametrize("group_size", [1, 32])
@pytest.mark.parametrize(
    ("sound", "broken"),
    [
        ("progress->spilled += count;", "progress->spilled += progress->flushes ? 0 : count;"),
        ("[PEFP_STATE_SPILLED] = progress.spilled;", "[PEFP_STATE_SPILLED] = 0;"),
    ],
    ids=["spilling", "resuming"],
)
def test_a_kernel_that_loses_its_stack_is_refused(opencl, monkeypatch, group_size, sound, broken):
    source, backend = opencl_module.kernel_source(), pefp.OpenCLBackend(group_size=group_size)
    assert sound in source
    monkeypatch.setattr(opencl_module, "kernel_source", lambda: source.replace(sound, broken))
    with pytest.raises(pefp.BackendUnavailable, match="wrong answer to a test query"):
        _opened.__wrapped__(backend)


def test_opencl_after_a_fork_is_refused_instead_of_hanging(opencl):
    result = python("""
        import os, pefp
        graph = pefp.Graph.from_edges([(0, 1)])
        graph.paths(0, 1, 1, backend="opencl")
        if os.fork() == 0:
            try:
                graph.paths(0, 1, 1, backend="opencl")
            except pefp.BackendUnavailable as error:
                print(error, flush=True)
            os._exit(0)
        os.wait()
    """)
    assert "spawn" in result.stdout


ASK_OPENCL = """
    import pefp, sys
    from pefp.backend import trial
    trial.MOST_SECONDS = {seconds}
    try:
        pefp.Graph.from_edges([(0, 1)]).paths(0, 1, 1, backend="opencl")
    except pefp.BackendUnavailable as error:
        print(error)
    sys.exit(pefp.backends()["opencl"]["available"])
"""


@pytest.mark.parametrize(
    ("fault", "seconds", "reason"),
    [
        ("os.write(2, b'LLVM ERROR: no'); os.abort()", 60, "crashed (Aborted): LLVM ERROR: no"),
        ("time.sleep(600)", 4, "no answer in 4 s"),
        ("raise OSError('INVALID_KERNEL_NAME')", 60, "cannot run the kernel: INVALID_KERNEL_NAME"),
    ],
    ids=["abort", "hang", "error"],
)
def test_a_driver_that_fails_on_the_kernel_is_unavailable(opencl, tmp_path, fault, seconds, reason):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, time\n"
        "from pefp.backend.opencl import OpenCLDevice\n"
        f"def launch(*_): {fault}\n"
        "OpenCLDevice.launch = launch\n"
    )
    result = python(ASK_OPENCL.format(seconds=seconds), env={"PYTHONPATH": str(tmp_path)})
    assert result.returncode == 0, result.stderr
    assert reason in result.stdout


def test_a_driver_that_crashes_as_it_is_loaded_is_unavailable(tmp_path):
    source = "void abort(void); __attribute__((constructor)) void start(void) { abort(); }"
    command = ["cc", "-x", "c", "-shared", "-fPIC", "-o", tmp_path / "driver.so", "-"]
    subprocess.run(command, input=source, text=True, check=True)
    (tmp_path / "driver.icd").write_text(str(tmp_path / "driver.so"))
    result = python(ASK_OPENCL.format(seconds=60), env={"OCL_ICD_VENDORS": str(tmp_path)})
    assert result.returncode == 0, result.stderr
    assert "cannot be loaded: it crashed" in result.stdout
