"""Threads and clusters change nothing. The cluster is real: worker processes on 127.0.0.1."""

import os
import signal
import socket
import sys
import time
from contextlib import contextmanager

import pytest
from books import random_book
from distributed import Client, LocalCluster
from distributed.core import Status

pytestmark = pytest.mark.usefixtures("small_blocks")
BOOK = random_book(1, size=1500, months=True).to_csv(index=False)


@contextmanager
def local_cluster(workers):
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as running:
        yield running


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


def everything(desk, text, *options):
    ran = desk.run(text, "--policies", "p.csv", "--rejects", "bad.csv", *options)
    assert ran.code in (0, 4), ran.err
    return ran, desk.read("p.csv"), desk.read("bad.csv")


def test_threads_give_the_same_bytes(desk):
    assert everything(desk, BOOK, "--threads", 1) == everything(desk, BOOK, "--threads", 5)


def test_a_cluster_gives_the_same_results_and_messages(desk, cluster):
    there = ("--scheduler", cluster.scheduler_address)
    faulty = BOOK.replace("P1400,", "P7,").replace("P900,", "P900,x")
    assert everything(desk, faulty, *there) == everything(desk, faulty)
    assert desk.run(faulty, *there) == desk.run(faulty)
    desk.write("book.csv", BOOK)
    command = ("sensitivity", "book.csv", "--format", "json")
    assert desk(*command, *there) == desk(*command)


def test_a_late_doubt_comes_back_from_the_cluster(desk, cluster):
    text = "entry_age;term;elapsed;sum_insured;premium\n" + "30;20;5;1000;50\n" * 400
    text += "30;20;5;1.000;50,5\n"
    assert desk.run(text, "--scheduler", cluster.scheduler_address).json["sum_insured"] == 401_000


def test_a_paused_cluster(desk, cluster, monkeypatch):
    def set_status(name, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = False  # or it would resume at once
        dask_worker.status = Status[name]

    monkeypatch.setattr("valuation.engine.cluster.WORKER_SECONDS", 0.5)
    with Client(cluster) as client:
        client.run(set_status, "paused")
        try:
            desk.run(BOOK, "--scheduler", cluster.scheduler_address).refused("is paused")
        finally:
            client.run(set_status, "running")


def test_a_busy_cluster_is_waited_for(desk, cluster, monkeypatch):
    monkeypatch.setattr("valuation.engine.cluster.WORKER_SECONDS", 0.5)
    with Client(cluster) as client:
        others = [client.submit(time.sleep, 3.5, workers=w, pure=False) for w in client.nthreads()]
        assert desk.run(BOOK, "--scheduler", cluster.scheduler_address) == desk.run(BOOK)
        client.gather(others)


def test_a_scheduler_without_the_package(desk, cluster, monkeypatch):
    monkeypatch.setattr("valuation.engine.cluster._THEIR_VERSION", "valuation.absent:VERSION")
    ran = desk.run(BOOK, "--scheduler", cluster.scheduler_address)
    ran.refused("the scheduler does not have valuate")


def test_workers_without_the_package(desk, cluster):
    with Client(cluster) as client:
        client.run(lambda: sys.modules.update({"valuation.engine.cluster": None}))
        try:
            ran = desk.run(BOOK, "--scheduler", cluster.scheduler_address)
        finally:
            client.run(lambda: sys.modules.pop("valuation.engine.cluster"))
    ran.refused("worker tcp://127.0.0.1", "does not have valuate")


def test_a_worker_killed_mid_run_loses_and_repeats_nothing(desk, cluster, monkeypatch):
    from valuation.engine.collectors.tally import Tallies

    expected = everything(desk, BOOK)
    with Client(cluster) as client:
        victims = list(client.run(os.getpid).values())
    add, seen = Tallies.add, []

    def add_and_kill(tally, outcome):
        seen.append(outcome)
        if len(seen) in (5, 20):  # both in turn, so that one of them held the job itself
            os.kill(victims.pop(), signal.SIGKILL)
        add(tally, outcome)

    monkeypatch.setattr(Tallies, "add", add_and_kill)
    found = everything(desk, BOOK, "--scheduler", cluster.scheduler_address)
    assert not victims
    assert (found[0].out, found[1:]) == (expected[0].out, expected[1:])


def test_an_unreachable_scheduler(desk, monkeypatch):
    monkeypatch.setattr("valuation.engine.cluster.CONNECT_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        desk.run(BOOK, "--scheduler", address).refused(address, "cannot be reached")


def test_a_cluster_without_workers(desk, monkeypatch):
    monkeypatch.setattr("valuation.engine.cluster.WORKER_SECONDS", 0)
    with local_cluster(0) as empty:
        desk.run(BOOK, "--scheduler", empty.scheduler_address).refused("no workers")


def test_carried_rows_on_a_cluster(desk, cluster):
    desk.basis(tariffs={"K": {}, "BUZ": {"carried": True}})
    book = random_book(2, size=300, months=True).assign(tariff=["K", "K", "BUZ"] * 100, DECKKAP=7)
    text, there = book.to_csv(index=False), ("--scheduler", cluster.scheduler_address)
    here = everything(desk, text, "--by", "product")
    assert here[0].json["carried"] == {"policies": 100, "reserve": 700}
    assert everything(desk, text, "--by", "product", *there) == here
    desk.run("tariff,DECKKAP\nBUZ,1\nBUZ,2\nK,3\n", *there).refused("line 4", "is not carried")
