"""The partitioned build on Dask: a task for each input file, then one for each shard.

Tasks take and return MessagePack, and pass entries through files, so every worker must see the
inputs and the store's folder under the same paths. Each attempt at a task writes under a name
of its own, so one that is repeated after a worker's death disturbs nothing.
"""

import logging
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any, NamedTuple, TypeVar

from msgspec import msgpack

from zkdict.field.base.errors import InvalidInput, ZkdictError
from zkdict.field.base.files import file_error
from zkdict.field.base.text import printable, quoted
from zkdict.field.base.threads import thread_count
from zkdict.smt.base.progress import Progress
from zkdict.smt.model.words import Layout
from zkdict.smt.readers.report import Report
from zkdict.smt.readers.stream import EntryStream
from zkdict.smt.schemes.digest import Digest
from zkdict.smt.store import versions
from zkdict.smt.store.build.assembling import Assembler, Subtree
from zkdict.smt.store.build.creating import publish_folder, refuse_existing, workshop
from zkdict.smt.store.build.merging import counting_repeats, set_apart
from zkdict.smt.store.build.plan import Built, Plan
from zkdict.smt.store.build.spilling import Part, chunks_of, merged, split
from zkdict.smt.store.database import TOP_NAME, new_database, shard_name
from zkdict.smt.store.pages.writing import Writer
from zkdict.smt.store.settings import save_settings
from zkdict.smt.store.sqlite.faults import file_errors

_LEAST_SHARD_BITS, _MOST_SHARD_BITS = 2, 8
_SHARDS_PER_THREAD = 4
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60

_Result = TypeVar("_Result")


class _FileJob(NamedTuple):
    plan: Plan
    folder: str
    file: str
    offset: int
    bits: int


class _Sorted(NamedTuple):
    kind: str
    report: Report
    parts: list[Part]


class _ShardJob(NamedTuple):
    plan: Plan
    folder: str
    layout: Layout
    part: Part


class _Shard(NamedTuple):
    file: str
    subtree: Subtree
    deepest: int
    """In nested containers too."""


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, or for "local" of new workers on this machine."""
    with ExitStack() as stack:
        try:
            from distributed import Client

            target = stack.enter_context(local_cluster()) if address == "local" else address
            client = Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except ImportError:
            raise InvalidInput(
                "a cluster needs the extra `cluster`: pip install 'dask[distributed]' cryptography"
            ) from None
        except (OSError, ValueError, RuntimeError) as error:
            cause = printable(str(error))
            raise InvalidInput(f"cannot use the cluster {quoted(address)}: {cause}") from None
        yield stack.enter_context(client)


@contextmanager
def local_cluster(workers: int | None = None) -> Iterator[Any]:
    """Worker processes on loopback, which serve no web pages and only holders of a new TLS key."""
    import dask
    from distributed import LocalCluster

    no_pages = {f"distributed.{role}.http.routes": () for role in ("scheduler", "worker")}
    with dask.config.set(no_pages), ExitStack() as stack:
        with _interrupts_blocked():
            cluster = LocalCluster(
                host="127.0.0.1",
                security=True,
                n_workers=workers or thread_count(),
                threads_per_worker=1,
                processes=True,
                memory_limit=0,
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
                env={"ZKDICT_THREADS": "1"},
            )
            stack.enter_context(cluster)
        yield cluster


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Workers inherit the block, so Ctrl-C reaches only us, and we stop them quietly."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    # Starting this helper process unblocks the signal, so it has to come first.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def build_folder(plan: Plan, client: Any, progress: Progress) -> Built:
    refuse_unfit(plan)
    path = os.path.abspath(plan.path)
    plan = plan._replace(files=[os.path.abspath(file) for file in plan.files])
    with workshop(path) as folder, file_errors(plan.path):
        files = _sort_files(plan, folder, client, progress)
        layout = plan.layout([file.kind for file in files])
        reports = [file.report for file in files]
        plan.require_expected(reports)
        parts = merged(part for file in files for part in file.parts)
        branching, lone = set_apart(plan.options, parts)
        jobs = [_ShardJob(plan, folder, layout, part) for part in branching]
        with counting_repeats(plan.options, parts):
            shards = _run(client, build_shard, jobs, _Shard, progress)

        draft = os.path.join(folder, "store")
        os.mkdir(draft, 0o700 if layout.salted else 0o777)
        for shard in shards:
            os.rename(shard.file, os.path.join(draft, shard_name(shard.subtree.prefix + 1)))
        top = os.path.join(draft, TOP_NAME)
        with new_database(plan.path, top, sealed=True, private=layout.salted) as database:
            save_settings(database, plan.settings)
            writer, subtrees = Writer(database), [shard.subtree for shard in shards]
            assembler = Assembler(writer, plan.options, layout, folder)
            with counting_repeats(plan.options, parts):
                whole = assembler.join(subtrees, lone)
            report = plan.report(reports, whole.head)
            plan.settings.require_depth(max([writer.deepest, *(shard.deepest for shard in shards)]))
            versions.append(database, plan.scheme, whole.head, "", sharded=True)
        publish_folder(draft, path)
    return Built(Digest(plan.scheme, whole.head.digest), whole.deepest, report)


def refuse_unfit(plan: Plan) -> None:
    plan.check()
    if "-" in plan.files or plan.options.upstream == "pod2":
        raise InvalidInput("a cluster reads neither standard input nor pod2's JSON")
    with file_errors(plan.path):
        if not os.path.isdir(plan.path) or os.listdir(plan.path):
            refuse_existing(plan.path.rstrip(os.sep) or plan.path)


def _sort_files(plan: Plan, folder: str, client: Any, progress: Progress) -> list[_Sorted]:
    threads = sum(client.nthreads().values())
    if not threads:
        # It may grow to a thread for each file.
        threads = max(_first_threads(client), len(plan.files))
    wanted = (_SHARDS_PER_THREAD * threads - 1).bit_length()
    bits = min(max(wanted, _LEAST_SHARD_BITS), _MOST_SHARD_BITS, plan.scheme.height)
    jobs = [_FileJob(plan._replace(files=[]), folder, file, 0, bits) for file in plan.files]
    if plan.options.kind != "array":
        return _run(client, sort_file, jobs, _Sorted, progress)
    # An array's positions go on from file to file, so its files are read in turn.
    files: list[_Sorted] = []
    for job in jobs:
        offset = sum(file.report.count for file in files)
        files += _run(client, sort_file, [job._replace(offset=offset)], _Sorted, progress)
    return files


def _first_threads(client: Any) -> int:
    """An adaptive cluster starts workers only for a task that waits, so give it one."""
    task = client.submit(int, pure=False)
    try:
        while True:
            try:
                task.result(timeout=_WORKER_SECONDS)
                return sum(client.nthreads().values())
            except TimeoutError:
                # Workers that have been asked for may stand in a queue for long.
                if not getattr(client.cluster, "plan", None):
                    raise InvalidInput(
                        f"the cluster has no workers, and started none in {_WORKER_SECONDS} s"
                    ) from None
    finally:
        task.cancel()


def _run(
    client: Any,
    task: Callable[[bytes], bytes | str],
    jobs: Sequence[object],
    result: type[_Result],
    progress: Progress,
) -> list[_Result]:
    """Every job's result, in order. A task gives a string where it refuses its input."""
    from distributed import as_completed

    futures = client.map(task, [msgpack.encode(job) for job in jobs], pure=False)
    answers = {}
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                answers[future.key] = answer = future.result()
            except Exception as error:
                cause = printable(f"{type(error).__name__}: {error}")
                raise InvalidInput(f"the cluster could not finish a task: {cause}") from error
            if isinstance(answer, str):
                raise InvalidInput(answer)
            progress(len(answers), len(futures))
    finally:
        client.cancel(futures)
    return [msgpack.decode(answers[future.key], type=result) for future in futures]


# What the workers run.


def sort_file(data: bytes) -> bytes | str:
    def work(job: _FileJob) -> _Sorted:
        stream = EntryStream(job.file, job.plan.options)
        parts = split(job.plan.scheme, chunks_of(stream, job.offset), job.folder, 0, 0, job.bits)
        return _Sorted(stream.kind, stream.report, parts)

    return _answer(work, msgpack.decode(data, type=_FileJob))


def build_shard(data: bytes) -> bytes | str:
    def work(job: _ShardJob) -> _Shard:
        file = os.path.join(job.folder, f"{os.urandom(8).hex()}.db")
        with new_database(job.plan.path, file, sealed=True, private=job.layout.salted) as database:
            writer = Writer(database, shard=job.part.prefix + 1)
            subtree = Assembler(writer, job.plan.options, job.layout, job.folder).build(job.part)
        return _Shard(file, subtree, writer.deepest)

    return _answer(work, msgpack.decode(data, type=_ShardJob))


def _answer(work: Callable[[Any], object], job: _FileJob | _ShardJob) -> bytes | str:
    try:
        if not os.path.isdir(job.folder):
            raise file_error(job.plan.path, "a worker cannot see its folder, which all must share")
        with file_errors(job.plan.path):
            return msgpack.encode(work(job))
    except ZkdictError as error:
        return str(error)
