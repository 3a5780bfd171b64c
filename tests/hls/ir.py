"""Reads the HLS kernel's LLVM IR, as clang gives it before any optimisation.

It is enough for this kernel: pointers are traced from the top function through calls and element
addresses, and loops are found from the order of the blocks.
"""

import re
import shutil
import subprocess
from dataclasses import dataclass, field
from typing import NamedTuple

PORTS = ("job", "states", "spill", "output")
NAME = r"[%@][\w.]+"


def tools():
    return [shutil.which(f"{name}-19") or shutil.which(name) for name in ("clang++", "opt")]


@dataclass
class Function:
    parameters: list
    blocks: dict = field(default_factory=dict)  # By label: its instructions.

    def directives(self, block=None):
        lines = self.blocks[block] if block else self.instructions()
        return re.findall(r'asm sideeffect "HLS (.*?)"', "\n".join(lines))

    def instructions(self):
        return [line for lines in self.blocks.values() for line in lines]

    def jumps(self):
        """Each as the positions of its two blocks."""
        labels = list(self.blocks)
        return [
            (i, labels.index(label))
            for i, lines in enumerate(self.blocks.values())
            for label in re.findall(r"label %([\w.]+)", lines[-1])
        ]

    def loops_around(self, block):
        """The labels of each, outermost first."""
        labels = list(self.blocks)
        at = labels.index(block)
        ranges = sorted((first, last) for last, first in self.jumps() if first <= at <= last)
        return [labels[first : last + 1] for first, last in ranges]

    def directive_of(self, loop):
        own = (block for block in loop if self.loops_around(block)[-1] == loop)
        return next((text for block in own for text in self.directives(block)), "")

    def may_skip(self, block, within):
        """Whether a branch of an `if` among those blocks goes round it."""
        labels = list(self.blocks)
        headers = {first for last, first in self.jumps() if first <= last}
        return any(
            before < labels.index(block) < after
            and before not in headers
            and labels[after] in within
            for before, after in self.jumps()
            if labels[before] in within
        )


def compile_kernel(folder, include, *flags):
    """The functions by name, without those of Vitis's own types."""
    clang, opt = tools()
    command = [clang, "-std=c++14", "-fno-exceptions", "-fno-discard-value-names", "-S", "-w"]
    command += ["-emit-llvm", "-Xclang", "-disable-O0-optnone", "-DPEFP_SHOW_DIRECTIVES", *flags]
    command += [f"-I{include}", f"-I{folder}/csim", f"{folder}/pefp_kernel.cpp", "-o", "-"]
    text = subprocess.check_output(command, text=True)
    text = subprocess.check_output([opt, "-passes=mem2reg", "-S"], input=text, text=True)
    functions = {}
    for name, header, body in re.findall(r"^define [^@]*(@[\w.]+)(.*)\n((?s:.*?))^}", text, re.M):
        function = Function([operand(part) for part in arguments(header)])
        for label, lines in re.findall(r"^([\w.]+):.*\n((?:  .*\n)+)", body, re.M):
            function.blocks[label] = [line.strip() for line in lines.splitlines()]
        if not is_library(name):
            functions[name] = function
    return functions


def is_library(name):
    return bool(re.match(r"@_ZNK?3hls", name))


def arguments(text):
    """Splits the first list in brackets."""
    parts, depth = [""], 0
    for character in text[text.index("(") + 1 :]:
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            break
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def operand(argument):
    return argument if "getelementptr" in argument else argument.split()[-1]


def call_in(line):
    """The callee and its arguments, or None."""
    found = re.search(rf"\bcall (?!void asm).*?({NAME})(\(.*)", line)
    return found and (found[1], arguments(found[2]))


class Context(NamedTuple):
    loop: str | None = None  # The pipelined loop's name.
    is_counted: bool = True  # Its trips are known when it starts.
    times: int = 1  # In one of its trips.
    is_conditional: bool = False
    process: str | None = None  # Of a dataflow region.
    calls: tuple = ()  # Those that lead to the loop, which tell its inlined copies apart.


class Access(NamedTuple):
    memory: str
    writes: bool
    size: int  # In bytes, or 0 for one scalar.
    alignment: int
    context: Context


def accesses(functions, members, name="@pefp_kernel", origins=PORTS, context=Context()):  # noqa: B008
    """Every access to a port, or to one of the `members` of the kernel's memory."""
    function = functions[name]
    known = dict(zip(function.parameters, origins, strict=False))

    def origin(text):
        if member := re.search(r"%struct\.PefpMemory, ptr \S+, i32 0, i32 (\d+)", text):
            return members[int(member[1])]
        pointer = re.search(rf"ptr ({NAME})", text)[1] if "getelementptr" in text else text
        if pointer.startswith("@") and "memory" in pointer:
            return members[0]  # The struct's address is also that of its first member.
        return known.get(pointer)

    def access(argument, writes, size, here):
        alignment = re.search(r"align (\d+)", argument)
        if memory := origin(operand(argument.partition(", align")[0])):
            yield Access(memory, writes, size, int(alignment[1]) if alignment else 1, here)

    for block, lines in function.blocks.items():
        here = _context_of(function, block, context)
        for line in lines:
            result = line.partition(" = ")[0]
            if call := call_in(line):
                callee, parts = call
                passed = [origin(operand(part)) for part in parts]
                if callee.startswith("@llvm.memcpy"):
                    size = int(parts[2].split()[-1])
                    yield from access(parts[0], True, size, here)
                    yield from access(parts[1], False, size, here)
                elif callee in functions:
                    inner = (
                        here._replace(process=callee)
                        if "dataflow" in function.directives()
                        else here
                    )
                    if not here.loop:
                        inner = inner._replace(calls=(*here.calls, line))
                    yield from accesses(functions, members, callee, passed, inner)
                elif passed:
                    known[result] = passed[0]  # A vector's element.
            elif " = getelementptr" in line:
                known[result] = origin(line)
            elif found := re.search(r"\b(load|store) .*?, (ptr .*)", line):
                yield from access(found[2], found[1] == "store", 0, here)


def _context_of(function, block, context):
    within = list(function.blocks)
    for loop in function.loops_around(block):
        directive, header = function.directive_of(loop), "\n".join(function.blocks[loop[0]])
        if directive.startswith("pipeline") and directive != "pipeline off":
            counter = re.search(
                rf"icmp ult i32 ({NAME}), {NAME}\n.*label %for.body.*%for.end", header
            )
            is_counted = bool(counter) and f"add i32 {counter[1]}, 1" in str(
                function.blocks[loop[-1]]
            )
            context = Context(
                directive.split()[1], is_counted, process=context.process, calls=context.calls
            )
            within = loop
        elif context.loop:
            bound = re.search(r"icmp ult i32 \S+, (\d+)", header)
            context = context._replace(times=context.times * (int(bound[1]) if bound else 10**6))
    is_conditional = context.is_conditional or function.may_skip(block, within)
    return context._replace(is_conditional=is_conditional)
