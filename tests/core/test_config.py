import datetime as dt
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.detectors.kernel_difference import KernelDifference
from cpframework_builtin.detectors.zero_crossing import ZeroCrossing
from cpframework_builtin.kernels.biweight import Biweight
from cpframework_builtin.kernels.legendre import Legendre
from cpframework_builtin.noise.iid import IID
from cpframework_builtin.smoothers.local_linear import LocalLinear
from cpframework_builtin.thresholders.rice import Rice

PIPELINES = {
    **{name: cp.Pipeline.named(name) for name in cp.available("pipeline")},
    "stages left out": cp.Pipeline("kernel-difference", None, None, None),
    "a duration": cp.Pipeline.named("jump", bandwidth=dt.timedelta(hours=36)),
    "numpy numbers": cp.Pipeline.named("kink", bandwidth=np.float32(2.5), order=np.int64(5)),
}


@pytest.mark.parametrize("name", PIPELINES)
def test_a_pipeline_survives_a_dict_json_and_toml(name, tmp_path):
    pipeline, path = PIPELINES[name], tmp_path / "pipeline.toml"
    path.write_text(pipeline.to_toml(), encoding="utf-8")
    config = pipeline.to_config()
    assert config["format_version"] == 1
    for source in (config, json.loads(json.dumps(config, allow_nan=False)), path, str(path)):
        assert cp.Pipeline.from_config(source) == pipeline
    assert config == pipeline.to_config(), "reading a dict must not change it"


def test_the_stored_sample_still_opens():
    sample = Path(__file__).parent / "samples" / "pipeline-v1.toml"
    assert cp.Pipeline.from_config(sample) == cp.Pipeline(
        ZeroCrossing("30D", 1, Legendre(5)),
        Rice(0.01),
        smoother=LocalLinear(kernel=Biweight()),
        noise=IID(method="mad"),
    )


def test_a_short_file_with_a_byte_order_mark_takes_the_defaults(tmp_path):
    path = tmp_path / "short.toml"
    path.write_text('detector = "kernel-difference"\n', encoding="utf-8-sig")
    assert cp.Pipeline.from_config(path) == cp.Pipeline(KernelDifference())


@pytest.mark.parametrize(
    ("config", "reason"),
    [
        ({"format_version": 2}, "upgrade"),
        ({"format_version": "1"}, "format_version"),
        ({"detektor": "wavelet"}, "Did you mean 'detector'"),
        ({"detector": {"bandwidth": 3}}, "needs a 'name'"),
        ({"detector": 3}, "must be a detector"),
        ({"detector": {"name": "zero-crossing", "bandwidth": -1}}, "positive"),
        ({"detector": {"name": "zero-crossing", "kernel": "gauss"}}, "Did you mean 'gaussian'"),
        ({"detector": "os.system"}, "Unknown detector"),
        ({"detector": f"{ZeroCrossing.__module__}:ZeroCrossing"}, "Unknown detector"),
        ({}, "needs a detector"),
        (None, "a dict or the path"),
    ],
)
def test_a_bad_config_names_the_cause(config, reason):
    with pytest.raises(cp.InputError, match=reason):
        cp.Pipeline.from_config(config)


@pytest.mark.parametrize("content", [None, b"detector = ", b"\xff\xfe\x00"])
def test_a_bad_file_is_named(tmp_path, content):
    path = tmp_path / "bad.toml"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(cp.InputError, match=r"bad\.toml"):
        cp.Pipeline.from_config(path)


def test_a_subclass_does_not_pass_for_the_part_whose_name_it_inherits():
    @dataclass(frozen=True)
    class Lenient(Rice):
        def decide(self, scan):
            return cp.Decision(scan.candidates)

    config = cp.Pipeline("kernel-difference", Lenient()).to_config()
    with pytest.raises(cp.InputError, match="Unknown thresholder 'Lenient'"):
        cp.Pipeline.from_config(config)
