import argparse

import pytest

from dgplanner.cli.feeder_options import add_feeder_arguments, feeder_from, import_options
from dgplanner.errors import InputError
from dgplanner.files.imported import ImportOptions
from tests.files.twelve import LOSS_KW, PLAIN, loss_kw, table, written


def parsed(*arguments):
    parser = argparse.ArgumentParser()
    add_feeder_arguments(parser)
    return parser.parse_args(map(str, arguments))


def test_no_flag_corrects_nothing():
    assert import_options(parsed("ieee12")) == ImportOptions()


def test_columns_are_mapped_and_assumptions_go_to_standard_error(tmp_path, capsys):
    (path,) = written(tmp_path, table("", "{f} {t} {p} {q} {r} {x} 400"))
    with pytest.raises(InputError, match="--columns"):
        feeder_from(parsed(path, "--kv", 11))
    feeder = feeder_from(parsed(path, "--kv", 11, "--columns", "from,to,p,q,r,x,rating"))
    assert (loss_kw(feeder), feeder.branches[0].rating_a) == (LOSS_KW, 400)
    printed = capsys.readouterr()
    assert "Assumed: R and X in table1.csv are in ohms." in printed.err
    assert not printed.out


def test_a_loop_is_refused_until_a_branch_is_opened(tmp_path):
    (path,) = written(tmp_path, PLAIN + "12,5,2,2,0,0")
    with pytest.raises(InputError, match="loop"):
        feeder_from(parsed(path, "--kv", 11))
    assert loss_kw(feeder_from(parsed(path, "--kv", 11, "--open", 5, 12))) == LOSS_KW
