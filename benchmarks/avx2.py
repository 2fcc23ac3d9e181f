"""The one-thread benchmarks again, with our kernels compiled for a processor without AVX-512."""

from collections.abc import Iterator
from dataclasses import replace

from benchmarks import bn254, circuits, pod2, poseidon, schemes, toolchains
from benchmarks.measure import in_fresh_process
from benchmarks.rows import AVX2, ONE_THREAD, Row

_REPEATED = (
    poseidon.avx2_batches,
    bn254.batches,
    pod2.build,
    pod2.single_operations,
    pod2.many_proofs,
    pod2.updates,
    schemes.warg,
    schemes.smst,
    schemes.hemera,
    circuits.membership,
)


def repeated(quick: bool) -> Iterator[Row]:
    features = toolchains.processor_features()
    if "avx2" not in features:
        yield Row(AVX2, "Everything", "s", None, skipped="no AVX2")
        return
    # The SHA-256 peers find these instructions for themselves, so we keep them too.
    extras = "+sha" if "sha" in features else ""
    env = {"NUMBA_CPU_NAME": toolchains.AVX2_PROCESSOR, "NUMBA_CPU_FEATURES": extras}
    for benchmark in _REPEATED:
        for row in (Row(**fields) for fields in in_fresh_process(benchmark, quick, env=env)):
            if row.section == ONE_THREAD and row.unit == "s":
                # Only that benchmark sets a target of its own for such a processor.
                limit = row.limit if benchmark is bn254.batches else None
                yield replace(row, section=AVX2, limit=limit, peer=False, headline=False)
