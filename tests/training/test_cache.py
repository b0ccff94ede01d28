import sys

from gaitstream_training import cache
from gaitstream_training.cache import Cache
from gaitstream_training.methods.default.copies import vary


def test_a_result_is_kept_until_what_it_rests_on_changes(tmp_path):
    assert Cache(tmp_path).resting_on(1).get("sum", lambda: "first") == "first"
    assert Cache(tmp_path).resting_on(1).get("sum", lambda: "second") == "first"
    assert Cache(tmp_path).resting_on(2).get("sum", lambda: "third") == "third"
    assert len(list(tmp_path.iterdir())) == 1


def test_with_no_folder_nothing_is_kept():
    assert [Cache().resting_on(1).get("sum", lambda each=each: each) for each in (1, 2)] == [1, 2]


def test_features_rest_on_the_code_that_makes_them_and_not_on_the_code_that_fits_them():
    modules = cache._imported_by(vary.__module__)
    assert {"gaitstream_training.augmentation", "gaitstream_models.signal.vectors"} <= modules
    assert "gaitstream_training.methods.default.places" not in modules


def test_a_change_of_code_counts_and_one_of_its_words_does_not(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def key(source):
        (tmp_path / "gaitstream_edited.py").write_text(source)
        cache._source.cache_clear()
        key.__module__ = "gaitstream_edited"
        return Cache(tmp_path).resting_on(code=[key]).key

    assert key('"""Old."""\nLIMIT = 1') == key('"""New."""\nLIMIT = 1  # why') != key('"""Old."""\nLIMIT = 2')
