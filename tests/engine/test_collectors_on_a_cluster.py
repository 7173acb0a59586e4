"""The collectors that take something of every policy, on worker processes."""

from books import random_book
from distributed import LocalCluster


def test_reconciliation_and_subtotals_are_those_of_threads(desk, small_blocks):
    text = random_book(1, size=400, months=True).assign(reported_reserve=100).to_csv(index=False)
    here = desk.run(text, "--by", "product")
    assert here.json["reconciliation"]["reported"] == 40_000
    place = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=True, **place) as cluster:
        there = desk.run(text, "--by", "product", "--scheduler", cluster.scheduler_address)
    assert there.json == here.json
