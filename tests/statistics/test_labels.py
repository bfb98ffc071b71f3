"""How the label of a configuration is read."""

import pytest

from gpdlib.errors import InputError
from gpdlib.statistics.configurations import in_stream, position


@pytest.mark.parametrize(
    ("label", "stream"),
    {"0120": "", "a0120": "a", "s1-120": "s1-", "120a": "a", "r001n120": "r001n", "H101r000n0120": "H101r000n"}.items(),
)
def test_a_label_is_a_stream_and_a_number(label, stream):
    assert position(label) == (stream, 120)


def test_the_stream_of_a_set_keeps_the_streams_of_its_labels_apart():
    found = {position(in_stream(own, label)) for own in ("", "b", "1") for label in ("120a", "120c", "r001n120")}
    assert len(found) == 9


@pytest.mark.parametrize("label", ["0120_old", "0120bak", "12a3", "a", "", "1" * 13])
def test_other_text_is_refused(label):
    with pytest.raises(InputError, match="not a configuration label"):
        position(label)
