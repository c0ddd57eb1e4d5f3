"""The contest of explanations behind `auto`. docs/methods/auto.md describes it."""
