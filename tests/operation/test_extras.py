from ingest.readers.wis import bufr
from stations.models import Delivery
from tests.readers.wis.samples import surface
from tests.using import send, sent


def test_a_file_refused_for_want_of_eccodes_is_read_once_that_is_there(db, monkeypatch):
    with monkeypatch.context() as without:
        without.setattr(bufr, "find_spec", lambda _: None)
        assert "pip install eccodes" in sent(surface()).error
    assert send(surface()).fates.total()
    assert Delivery.objects.get().error == ""
