from ._two_outcomes import mean_uses, two_outcome_strategy  # noqa: F401
