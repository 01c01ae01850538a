import errno
import fcntl
import os

import pytest

from features.errors import InputError
from runner.store.lock import LOCK, in_use, locked


def test_a_folder_is_in_use_only_while_it_is_locked(tmp_path):
    assert not in_use(tmp_path)
    with locked(tmp_path):
        assert in_use(tmp_path)
    assert not in_use(tmp_path)


def test_it_is_the_same_lock_as_that_of_the_first_release(tmp_path):
    """That took an exclusive flock on the file `lock`."""
    with (tmp_path / "lock").open("a") as theirs:
        with locked(tmp_path), pytest.raises(BlockingIOError):
            fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert in_use(tmp_path)
        with pytest.raises(InputError, match="in use by"), locked(tmp_path):
            pass


def test_one_reader_does_not_take_another_for_a_writer(tmp_path):
    with (tmp_path / LOCK).open("a+") as reader:
        fcntl.flock(reader, fcntl.LOCK_SH)
        assert not in_use(tmp_path)


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_flock_is_named_as_the_cause(tmp_path, monkeypatch, code):
    def flock(*args):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    with pytest.raises(InputError, match=r"cannot lock files.*local disk"), locked(tmp_path):
        pass
    assert in_use(tmp_path)  # so `status` shows what the run last wrote
