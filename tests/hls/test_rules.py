"""What clang's IR can show of Vitis HLS's rules (AMD's UG1399 and UG1448), without Vitis."""

import collections
import re
import shutil
from pathlib import Path

import pytest

import pefp
from tests.hls import ir
from tests.support import ROOT, need

BUILTINS = r"@llvm\.(memcpy|memset|cttz)\."


class Kernel:
    def __init__(self, folder, include, hops=14):
        need("clang and LLVM's opt", all(ir.tools()))
        self.beats = (hops + 2) // 16
        self.functions = ir.compile_kernel(folder, include, f"-DPEFP_CARD_HOPS={hops}")
        memory = re.search(
            r"(?s)struct PefpMemory {(.*?)};", (folder / "card_memory.h").read_text()
        )[1]
        memory = re.sub(r"//.*", "", memory)
        self.rams = re.findall(r"(\w+)\[", memory.partition("PefpWord reach")[0])
        members = re.findall(r"(\w+)(?:\[\w+\])?[,;]", memory)
        self.accesses = list(ir.accesses(self.functions, members))
        table = Path(include, "pefp/core/loops.h").read_text()
        self.table = {
            name: (kind, self.beats if count == "beats" else int(count))
            for name, kind, count in re.findall(r"X\((\w+), +(\w+), +(\w+),", table)
        }

    def by_loop(self):
        loops = collections.defaultdict(list)
        for access in self.accesses:
            if access.context.loop and access.memory in (*self.rams, *ir.PORTS):
                loops[access.context.loop, access.context.calls].append(access)
        return loops


def pointers_in_memory(kernel):
    """Or chosen at run time."""
    for name, function in kernel.functions.items():
        if any(
            re.search(r"\b(load|store|phi) ptr|select i1 \S+ ptr", line)
            for line in function.instructions()
        ):
            yield name


def calls_that_cannot_be_built(kernel):
    """Through pointers, or to code outside the kernel, such as an allocator or most builtins."""
    for function in kernel.functions.values():
        for callee, _ in filter(None, map(ir.call_in, function.instructions())):
            if not (
                callee in kernel.functions or ir.is_library(callee) or re.match(BUILTINS, callee)
            ):
                yield callee


def dataflow_that_is_not_canonical(kernel):
    regions = [each for each in kernel.functions.values() if "dataflow" in each.directives()]
    assert len(regions) == 2
    for region in regions:
        lines = region.instructions()
        streams = [line.split()[0] for line in lines if 'alloca %"class.hls::stream' in line]
        users = collections.Counter()
        for line in lines:
            callee, arguments = ir.call_in(line) or (None, [])
            if callee in kernel.functions:
                if (
                    not line.startswith("call void")
                    or "inline off" not in kernel.functions[callee].directives()
                ):
                    yield line
                users.update(ir.operand(each) for each in arguments if each.startswith("ptr"))
            elif not re.search(r"= alloca|asm sideeffect|@_ZN3hls6stream.*[CD]2E|^ret void", line):
                yield line
        yield from (name for name, count in users.items() if count != (2 if name in streams else 1))
    yield from (a for a in kernel.accesses if a.context.process and a.memory in ir.PORTS)


def port_accesses_that_are_not_whole_beats(kernel):
    on_ports = [access for access in kernel.accesses if access.memory in ir.PORTS]
    assert {access.memory for access in on_ports} == set(ir.PORTS)
    return [access for access in on_ports if (access.size, access.alignment) != (64, 64)]


def port_accesses_that_a_trip_may_not_need(kernel):
    for accesses in kernel.by_loop().values():
        yield from (a for a in accesses if a.memory in ir.PORTS and a.context.is_conditional)


def dependences_through_memory(kernel):
    """A trip must not read what another wrote, nor learn from a RAM whether there is another."""
    for (loop, _), accesses in kernel.by_loop().items():
        read = {access.memory for access in accesses if not access.writes}
        if read & {access.memory for access in accesses if access.writes}:
            yield loop
        if read and not accesses[0].context.is_counted:
            yield loop


def loops_that_differ_from_the_table(kernel):
    stated = {
        text.split()[1]
        for function in kernel.functions.values()
        for text in function.directives()
        if text.startswith("pipeline") and text != "pipeline off"
    }
    yield from stated ^ kernel.table.keys()
    for (loop, _), accesses in kernel.by_loop().items():
        uses = collections.Counter()
        for access in accesses:
            uses[access.memory] += access.context.times
        if max(uses.values()) != kernel.table[loop][1]:
            yield loop, dict(uses)


# For each rule, a change to the kernel that breaks it: the file, the text, and its replacement.
RULES = {
    pointers_in_memory: (
        "hls/card_worker.h",
        "  memory->lists_at =",
        "  static PefpInput kept; kept = job; memory->lists_at =",
    ),
    calls_that_cannot_be_built: (
        "hls/card_stages.h",
        "  taken = batch;",
        "  taken = *new PefpBatch(batch);",
    ),
    dataflow_that_is_not_canonical: (
        "hls/card_stages.h",
        "verify_lines(lines, count,",
        "verify_lines(lines, count + processing[0][0],",
    ),
    port_accesses_that_are_not_whole_beats: (
        "hls/pefp_kernel.cpp",
        "pefp_read_beat(states, 0)[",
        "states[0][",
    ),
    port_accesses_that_a_trip_may_not_need: (
        "hls/card_stages.h",
        "    fetched[miss.item] =",
        "    if (miss.beat > 0) fetched[miss.item] =",
    ),
    dependences_through_memory: (
        "hls/card_stages.h",
        "misses[missed++] = miss;",
        "misses[missed++] = misses[0];",
    ),
    loops_that_differ_from_the_table: (
        "include/pefp/core/loops.h",
        "X(PAIR,    bram,   2",
        "X(PAIR,    bram,   1",
    ),
}
each_rule = pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)


@pytest.fixture(scope="module", params=[14, 30])
def kernel(request):
    return Kernel(ROOT / "hls", pefp.get_include(), request.param)


@each_rule
def test_the_kernel_has_no(rule, kernel):
    assert list(rule(kernel)) == []


@each_rule
def test_the_check_finds(rule, tmp_path):
    folder = shutil.copytree(ROOT / "hls", tmp_path / "hls", ignore=shutil.ignore_patterns("build"))
    include = shutil.copytree(pefp.get_include(), tmp_path / "include")
    name, sound, broken = RULES[rule]
    text = (tmp_path / name).read_text()
    assert sound in text
    (tmp_path / name).write_text(text.replace(sound, broken))
    assert list(rule(Kernel(folder, include))) != []
