"""A lower bound on N, with evidence that anyone can check. docs/bounds.md has the argument.

`_check` says what a certificate is and tests one, and a sceptic need read nothing else. `_search`
finds its function W and its penalty λ, and `_blocks` its matrices Y.
"""
