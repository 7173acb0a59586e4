import pyarrow as pa
from hypothesis import example, given
from hypothesis import strategies as st

from valuation.files import arrow

TEXTS = st.text("MFü,", max_size=2)


@given(st.lists(st.sampled_from("WMF1")) | st.lists(TEXTS))
@example(["", "MF"])  # as many bytes as rows, but not a letter each
@example(["ü", ""])
def test_distinct_texts_stand_in_the_order_in_which_they_first_come(texts):
    found, which = arrow.distinct(arrow.from_texts(["cut off", *texts])[1:])
    assert found == list(dict.fromkeys(texts))
    assert [found[number] for number in which] == texts


@given(st.lists(st.tuples(st.none() | TEXTS, TEXTS)), TEXTS)
def test_texts_are_put_together_row_by_row(rows, between):
    first = pa.array(["cut off", *(row[0] for row in rows)], pa.string())[1:]
    second = arrow.from_texts([row[1] for row in rows])
    together = arrow.concatenated([first, between, second])
    together.validate(full=True)
    assert together.to_pylist() == [(left or "") + between + right for left, right in rows]
