"""The pipeline that `--pipeline` and `--set` describe."""

import tomllib
from collections.abc import Sequence
from typing import Any

from cpframework import registry
from cpframework.errors import InputError
from cpframework.roles import STAGES
from cpframework.run.config import EXTRAS, is_file
from cpframework.run.pipeline import Pipeline


def build_pipeline(name: str, settings: Sequence[str]) -> Pipeline:
    """A named pipeline or a config file, with `KEY=VALUE` settings applied."""
    parsed = [_parse_setting(setting) for setting in settings]
    options = dict(parsed)
    if "known" in options:
        options["known"] = [item for key, items in parsed if key == "known" for item in items]
    if is_file(name):
        return Pipeline.from_config(name).with_options(options)
    # A pipeline's own option goes first, even where it is called after a stage.
    own = registry.lookup("pipeline", name).parameters
    staged = {
        k: v for k, v in options.items() if k not in own and (k in STAGES + EXTRAS or "." in k)
    }
    named = {k: None if v == "none" else v for k, v in options.items() if k not in staged}
    pipeline = Pipeline.named(name, **named)
    return pipeline.with_options(staged) if staged else pipeline


def _parse_setting(setting: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals and text):
        raise InputError(f"--set takes KEY=VALUE, such as alpha=0.01, not {setting!r}.")
    if key in ("known", "between"):
        return key, [_parse_place(item, key) for item in text.strip("[]").split(",")]
    return key.replace("-", "_"), _parse_value(text)


def _parse_place(text: str, key: str) -> Any:
    """A place stays text, as 1.10 may be a version. A known one may end in ":kink" or the like."""
    text = text.strip(" '\"")
    place, _, kind = text.rpartition(":")
    if key == "known" and place and kind.isalpha():
        return place, kind
    return None if key == "between" and text.lower() in ("", "none") else text


def _parse_value(text: str) -> Any:
    """A value as TOML spells it, but words need no quotes, and lists no brackets."""
    if text.lower() in ("true", "false", "none"):
        text = text.lower()
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        pass
    if "," in text or text.startswith("["):
        items = text.strip("[]").replace("[", "").split(",")
        return [_parse_value(item.strip()) for item in items if item.strip()]
    try:
        return float(text)  # .5 and 05 are no TOML
    except ValueError:
        return text
