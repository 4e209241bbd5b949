import pytest

from core.inputs.files import Options, combined, survey
from core.runtime.errors import LimitError
from core.runtime.limits import check_limit


@pytest.mark.parametrize("ids", [("a", "b", "c"), ("", "", "")])
def test_a_charger_that_a_register_moved_a_little_replaces_itself(ids):
    def read(shift):
        places = [("Quay", 24.94 + shift), ("Quay", 24.9401), ("Hill", 24.95)]
        rows = [f"{key},{name},{lon:.7f},60.17,2" for key, (name, lon) in zip(ids, places, strict=True)]
        return survey("sites", "\n".join(["id,name,lon,lat,ports", *rows]).encode(), "a.csv", Options()).items

    first, moved = read(0), read(-0.000027)
    again = combined(first, moved)
    assert [site.id for site in again] == [site.id for site in first]
    assert [site.lon for site in again] == [site.lon for site in moved]
    assert len(combined(first, read(0.1))) == len(first) + 1


def test_an_amount_just_over_its_limit_does_not_read_as_the_limit():
    with pytest.raises(LimitError, match="201 MB in the file, and the limit is 200"):
        check_limit("upload_mb", 200.2)
