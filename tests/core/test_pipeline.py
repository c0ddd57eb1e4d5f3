import dataclasses
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpframework as cp
from cpframework_builtin.thresholders.rice import Rice

STEP = np.random.default_rng(0).normal(size=200) + 6 * (np.arange(200) >= 80)


def test_names_mappings_and_instances_are_one_and_the_same():
    specs = ("rice", {"name": "rice", "alpha": 0.05}, Rice())
    assert len({cp.Pipeline("kernel-difference", spec) for spec in specs}) == 1
    assert str(cp.Pipeline("kernel-difference")) == (
        "iid → kernel-difference → rice → as-detected → local-linear"
    )


def test_replace_changes_one_stage_of_a_copy():
    jump = cp.Pipeline.named("jump", bandwidth=20)
    changed = jump.replace(thresholder="universal", smoother=None)
    assert (changed.detector, changed.smoother) == (jump.detector, None)
    assert (changed.thresholder.name, jump.thresholder.name) == ("universal", "rice")
    with pytest.raises(dataclasses.FrozenInstanceError):
        jump.detector = None


def test_options_reach_stages_parameters_and_helpers_in_any_order():
    options = {
        "detector.kernel.cutoff": 3,
        "detector.kernel": "gaussian",
        "thresholder.k": 2,
        "thresholder": "top",
        "smoother": "none",
    }
    pipeline = cp.Pipeline.named("jump", bandwidth=20).with_options(options)
    assert (pipeline.detector.kernel.cutoff, pipeline.detector.bandwidth) == (3, 20)
    assert (pipeline.thresholder.k, pipeline.smoother) == (2, None)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda jump: cp.Pipeline(), "needs a detector, or a segmenter"),
        (lambda jump: jump.replace(detector=None), "thresholder needs a detector"),
        (lambda jump: jump.replace(noise=None), "needs a noise part"),
        (lambda jump: jump.replace(smoother="boundary-kde"), "works on the density of a sample"),
        (lambda jump: jump.replace(detector=Rice()), "must be a detector"),
        (lambda jump: jump.replace(thresholder=Rice), r"Create it first: Rice\(\)"),
        (lambda jump: jump.replace(threshold="top"), "Did you mean 'thresholder'"),
        (lambda jump: jump.with_options({"detectr.bandwidth": 2}), "Did you mean 'detector'"),
        (lambda jump: jump.with_options({"detector.bandwith": 2}), "Did you mean 'bandwidth'"),
        (lambda jump: jump.with_options({"smoother": None, "smoother.kernel": 1}), "no smoother"),
        (lambda jump: jump.with_options({"thresholder.alpha.x": 2}), "alpha"),
        (lambda jump: cp.detect(STEP, pipeline=jump, alpha=0.1), "go with a pipeline's name"),
        (lambda jump: cp.detect_density(STEP, pipeline=jump), "works on a curve"),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(build, reason):
    with pytest.raises(cp.InputError, match=reason):
        build(cp.Pipeline.named("jump"))


def test_a_segmenter_that_cannot_use_the_detectors_kind_is_refused():
    @dataclasses.dataclass(frozen=True)
    class JumpsOnly(cp.Segmenter):
        accepts = ("jump",)

        def segment(self, series, candidates):
            return cp.Segmentation(candidates)

    assert cp.Pipeline("kernel-difference", segmenter=JumpsOnly()).run(STEP).indices == [80]
    with pytest.raises(cp.InputError, match=r"takes breaks of kind jump.*proposes kink"):
        cp.Pipeline("zero-crossing", segmenter=JumpsOnly())


def test_stages_may_be_left_out():
    bare = cp.Pipeline({"name": "kernel-difference", "bandwidth": 20}, None, None, None).run(STEP)
    assert 80 in bare.indices
    assert len(bare.indices) == len(bare.scan.candidates) > 1


def test_a_pipeline_keeps_no_state_across_runs_threads_or_pickling():
    pipeline = cp.Pipeline.named("jump")
    inputs = [np.roll(STEP, shift) for shift in (0, 30, 60, 0)]
    alone = [pickle.loads(pickle.dumps(pipeline)).run(y) for y in inputs]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(pipeline.run, inputs))
    for one, other in zip(alone, together, strict=True):
        assert one.changepoints == other.changepoints
        np.testing.assert_array_equal(one.fitted, other.fitted)
    assert alone[0].pipeline == pipeline


@pytest.mark.parametrize(
    ("options", "sought"),
    [
        ({}, "jumps and kinks"),
        ({"kinds": "kink"}, "kinks"),
        ({"pipeline": "jump"}, "jumps"),
        ({"pipeline": "sds"}, "breaks in curvature"),
    ],
)
def test_no_change_names_what_the_whole_pipeline_searched_for(options, sought):
    summary = str(cp.detect(np.ones(30), **options).summary())
    assert re.search(rf"The search was for {sought}(\.|, and for changes of kind)", summary)
