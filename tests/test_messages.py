import json
import pickle

from gridsplit import InputError
from gridsplit.messages import Message, codes_in


def test_a_message_is_text_that_keeps_its_codes_through_quoting_and_pickling():
    cause = Message("no-number", "{cell} is no number.", cell="{x}")
    error = InputError(Message("in-row", "Row {row:,}: {cause}", row=1200, cause=InputError(cause)))
    again = pickle.loads(pickle.dumps(error))
    assert str(again) == json.loads(json.dumps(again.args[0])) == "Row 1,200: {x} is no number."
    assert codes_in(again) == {"in-row", "no-number"}
    assert codes_in(InputError("no-number")) == set()
