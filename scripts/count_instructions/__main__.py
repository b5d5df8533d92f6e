"""Count the instructions that the main kernels execute on ARM and on x86-64.

    python scripts/count_instructions

Emulated times mean nothing, but counts are exact. It needs gcc, aarch64-linux-gnu-gcc and QEMU 7.2
or later (qemu-user).
"""

import re
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
CSRC = HERE.parents[1] / "csrc"
FLAGS = (CSRC / "compile_flags.txt").read_text().split()
KERNELS = {"gfr": "GFR", "viterbi": "Viterbi, height 12", "hill": "`dcdt-hill` cost"}
PORTABLE, AVX2 = 0, 1
X86, ARM = ("gcc", "qemu-x86_64 -cpu max"), ("aarch64-linux-gnu-gcc", "qemu-aarch64")
BUILDS = {
    "AVX2": (X86, "", AVX2),
    "SSE2": (X86, "", PORTABLE),
    "NEON": (ARM, "", PORTABLE),
    "ARM, plain C": (ARM, "-DPLAIN_C", PORTABLE),
}


def build(compiler, define, folder):
    program = Path(folder, compiler + define)
    if not program.exists():
        sources = [HERE / "driver.c", *CSRC.glob("*.c")]
        command = [compiler, *FLAGS, *define.split(), "-static", f"-I{CSRC}", *sources, "-lm"]
        subprocess.run([*command, "-o", program], check=True)
    return program


def executed(emulator, program, *arguments):
    """QEMU logs each instruction as it runs it, when each is a block of its own."""
    usage = subprocess.run([emulator.split()[0], "-h"], capture_output=True, text=True).stdout
    singly = re.search(r"-one-insn-per-tb|-singlestep", usage)[0]
    command = [*emulator.split(), singly, "-d", "exec,nochain", program, *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        count = sum(piece.count(b"\n") for piece in iter(process.stderr.read1, b""))
    if process.returncode:
        raise SystemExit(f"{program.name} failed on {arguments}")
    return count


def main():
    print("| Kernel |", " | ".join(BUILDS), "|\n|---|" + "---|" * len(BUILDS))
    with tempfile.TemporaryDirectory() as folder:
        for kernel, title in KERNELS.items():
            counts = []
            for (compiler, emulator), define, level in BUILDS.values():
                program = build(compiler, define, folder)
                idle, once = (executed(emulator, program, kernel, level, n) for n in (0, 1))
                counts.append(once - idle)
            cells = [f"{count / 1e3:,.0f}, {count / counts[0]:.2f}×" for count in counts]
            print("|", " | ".join([title, *cells]), "|", flush=True)
    print("\nThe counts are in thousands, and the ratios are to AVX2.")


main()
